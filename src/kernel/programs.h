#pragma once

#include <cstdint>
#include <memory>

#include "base/result.h"

struct bpf_object;

namespace agentd::kernel {

/// The eBPF programs of meter.bpf.c and their maps, loaded into the kernel.
class Programs {
 public:
  struct Program {
    int fd = -1;
    std::uint32_t id = 0;
  };

  /// Shares the maps of the running program with the id `predecessor`, unless that is zero.
  [[nodiscard]] static Result<Programs> load(std::uint32_t predecessor);

  [[nodiscard]] Program program(const char* name) const;
  [[nodiscard]] int map(const char* name) const;

 private:
  explicit Programs(bpf_object* object);
  [[nodiscard]] Result<> shareMapsOf(std::uint32_t predecessor);

  std::unique_ptr<bpf_object, void (*)(bpf_object*)> object_;
};

}  // namespace agentd::kernel
