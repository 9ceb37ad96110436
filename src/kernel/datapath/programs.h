#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/descriptor.h"
#include "base/result.h"

struct bpf_object;

namespace agentd::kernel {

/// The cookie of this network namespace. Zero on a kernel before 5.14, which has no tcx either.
[[nodiscard]] std::uint64_t namespaceCookie();

/// The eBPF programs of programs.bpf.c and their maps, loaded into the kernel.
class Programs {
 public:
  static constexpr const char* kLinkTable = ".data.links_v1";

  struct Program {
    int fd = -1;
    std::uint32_t id = 0;
  };

  /// A running program that uses maps with our names.
  struct Recognised {
    Descriptor fd;
    bool fromOtherNetns = false;  ///< another namespace's daemon attached it before the link moved
  };

  /// Returns nothing for a foreign program, and always without CAP_SYS_ADMIN.
  [[nodiscard]] static std::optional<Recognised> recognise(std::uint32_t id);
  /// Shares the maps of the running program with the id `predecessor`, unless that is zero.
  [[nodiscard]] static Result<Programs> load(std::uint32_t predecessor);

  Program program(const char* name) const;
  int map(const char* name) const;
  const std::vector<Program>& all() const { return all_; }

 private:
  explicit Programs(bpf_object* object);
  [[nodiscard]] Result<> shareMapsOf(std::uint32_t predecessor);

  std::unique_ptr<bpf_object, void (*)(bpf_object*)> object_;
  std::vector<Program> all_;
};

}  // namespace agentd::kernel
