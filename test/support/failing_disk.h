#pragma once

#include <sqlite3.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstddef>

namespace agentd::test {

/// While this lives, SQLite's writes fail as on a full disk, from the one after `successes` on.
class FailingDisk {
 public:
  explicit FailingDisk(int successes) {
    state() = {successes, false};
    hook(reinterpret_cast<sqlite3_syscall_ptr>(&write));
  }
  FailingDisk(const FailingDisk&) = delete;
  FailingDisk& operator=(const FailingDisk&) = delete;
  ~FailingDisk() { hook(nullptr); }

  /// Whether any write has failed since the latest of these was made.
  [[nodiscard]] static bool hasFailed() { return state().failed; }

 private:
  struct State {
    int left = 0;
    bool failed = false;
  };

  static State& state() {
    static State instance;
    return instance;
  }

  static ssize_t write(int fd, const void* data, size_t size, off64_t offset) {
    if (state().left-- > 0) return ::pwrite64(fd, data, size, offset);
    state().failed = true;
    errno = ENOSPC;
    return -1;
  }

  static void hook(sqlite3_syscall_ptr call) {
    sqlite3_vfs* vfs = sqlite3_vfs_find(nullptr);
    vfs->xSetSystemCall(vfs, "pwrite64", call);
  }
};

}  // namespace agentd::test
