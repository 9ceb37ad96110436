#include "programs.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstddef>
#include <iterator>

#include "base/descriptor.h"
#include "meter_object.h"

namespace agentd::kernel {
namespace {

template <class Info>
bool describe(int fd, Info& info) {
  std::uint32_t size = sizeof info;
  return bpf_obj_get_info_by_fd(fd, &info, &size) == 0;
}

}  // namespace

Programs::Programs(bpf_object* object) : object_(object, bpf_object__close) {}

Result<Programs> Programs::load(std::uint32_t predecessor) {
  libbpf_set_print(nullptr);  // its many lines would bury the one that has the remedy
  bpf_object* object = bpf_object__open_mem(kMeterObject.data(), kMeterObject.size(), nullptr);
  if (object == nullptr) return systemFailure(errno, "cannot open the eBPF programs");
  Programs programs(object);
  if (predecessor != 0) {
    if (auto shared = programs.shareMapsOf(predecessor); !shared) return passOn(shared);
  }
  const int error = -bpf_object__load(object);
  if (error == EPERM || error == EACCES) {
    return systemFailure(error,
                         "loading eBPF needs root, or CAP_BPF, CAP_PERFMON and CAP_NET_ADMIN");
  }
  if (error != 0) return systemFailure(error, "the kernel refuses eBPF, which needs Linux 5.12");
  // The next daemon may find any one of the programs, and must reach all the maps through it.
  for (bpf_program* program = nullptr;
       (program = bpf_object__next_program(object, program)) != nullptr;) {
    if (bpf_prog_bind_map(bpf_program__fd(program), programs.map("mpls_inlets_v2"), nullptr) != 0) {
      return systemFailure(errno, "cannot tie the eBPF maps to their programs");
    }
  }
  return programs;
}

Result<> Programs::shareMapsOf(std::uint32_t predecessor) {
  const Descriptor program(bpf_prog_get_fd_by_id(predecessor));
  std::array<std::uint32_t, 8> ids{};
  bpf_prog_info programInfo{};
  programInfo.nr_map_ids = ids.size();
  programInfo.map_ids = std::bit_cast<std::uintptr_t>(ids.data());
  if (!program || !describe(program.get(), programInfo)) {
    return systemFailure(errno, "reaching them needs CAP_SYS_ADMIN");
  }
  size_t shared = 0;
  for (const std::uint32_t id : ids) {
    const Descriptor old(id != 0 ? bpf_map_get_fd_by_id(id) : -1);
    bpf_map_info info{};
    if (!old || !describe(old.get(), info)) continue;
    bpf_map* own = bpf_object__find_map_by_name(object_.get(), std::data(info.name));
    // libbpf names its map of constants after an address, which without ASLR is the same again.
    if (own == nullptr || bpf_map__is_internal(own)) continue;
    if (bpf_map__reuse_fd(own, old.get()) == 0) ++shared;
  }
  size_t needed = 0;
  for (bpf_map* map = nullptr; (map = bpf_object__next_map(object_.get(), map)) != nullptr;) {
    if (!bpf_map__is_internal(map)) ++needed;
  }
  if (shared != needed) return failure("another version of the daemon laid them out differently");
  return {};
}

Programs::Program Programs::program(const char* name) const {
  const int fd = bpf_program__fd(bpf_object__find_program_by_name(object_.get(), name));
  bpf_prog_info info{};
  describe(fd, info);
  return {fd, info.id};
}

int Programs::map(const char* name) const {
  return bpf_object__find_map_fd_by_name(object_.get(), name);
}

}  // namespace agentd::kernel
