#include "programs.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <sys/socket.h>

#include <array>
#include <bit>
#include <cerrno>
#include <iterator>
#include <map>
#include <string>
#include <utility>

#include "bpf/map_layout.h"
#include "bpf_object.h"

namespace agentd::kernel {
namespace {

template <class Info>
bool describe(int fd, Info& info) {
  std::uint32_t size = sizeof info;
  return bpf_obj_get_info_by_fd(fd, &info, &size) == 0;
}

/// The maps of a running program, by their names.
Result<std::map<std::string, Descriptor>> mapsOf(const Descriptor& program) {
  std::array<std::uint32_t, 32> ids{};
  bpf_prog_info programInfo{};
  programInfo.nr_map_ids = ids.size();
  programInfo.map_ids = std::bit_cast<std::uintptr_t>(ids.data());
  if (!program || !describe(program.get(), programInfo))
    return systemFailure(errno, "reaching them needs CAP_SYS_ADMIN");
  std::map<std::string, Descriptor> maps;
  for (const std::uint32_t id : ids) {
    Descriptor map(id != 0 ? bpf_map_get_fd_by_id(id) : -1);
    bpf_map_info info{};
    if (map && describe(map.get(), info)) maps[std::data(info.name)] = std::move(map);
  }
  return maps;
}

}  // namespace

std::uint64_t namespaceCookie() {
  const Descriptor any(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  std::uint64_t cookie = 0;
  socklen_t size = sizeof cookie;
  ::getsockopt(any.get(), SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &size);
  return cookie;
}

std::optional<Programs::Recognised> Programs::recognise(std::uint32_t id) {
  Descriptor program(bpf_prog_get_fd_by_id(id));
  const auto maps = mapsOf(program);
  if (!maps || !maps->contains("mpls_labels_v2")) return std::nullopt;
  const auto links = maps->find(kLinkTable);
  const std::uint32_t key = 0;
  LinkTable table{};
  const bool fromOtherNetns =
      links != maps->end() && bpf_map_lookup_elem(links->second.get(), &key, &table) == 0 &&
      table.namespaceCookie != 0 && table.namespaceCookie != namespaceCookie();
  return Recognised{std::move(program), fromOtherNetns};
}

Programs::Programs(bpf_object* object) : object_(object, bpf_object__close) {}

Result<Programs> Programs::load(std::uint32_t predecessor) {
  libbpf_set_print(nullptr);  // its many lines would bury the one that has the remedy
  bpf_object* object = bpf_object__open_mem(kBpfObject.data(), kBpfObject.size(), nullptr);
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
    programs.all_.push_back(programs.program(bpf_program__name(program)));
    for (bpf_map* map = nullptr; (map = bpf_object__next_map(object, map)) != nullptr;) {
      if (bpf_prog_bind_map(bpf_program__fd(program), bpf_map__fd(map), nullptr) != 0)
        return systemFailure(errno, "cannot tie the eBPF maps to their programs");
    }
  }
  return programs;
}

Result<> Programs::shareMapsOf(std::uint32_t predecessor) {
  const auto maps = mapsOf(Descriptor(bpf_prog_get_fd_by_id(predecessor)));
  if (!maps) return passOn(maps);
  for (bpf_map* own = nullptr; (own = bpf_object__next_map(object_.get(), own)) != nullptr;) {
    // Never share libbpf's map of constants. Its name comes from an address, so it may repeat.
    const std::string name = bpf_map__name(own);
    if (bpf_map__is_internal(own) && name != kLinkTable) continue;
    const auto old = maps->find(name);
    if (old != maps->end() && bpf_map__reuse_fd(own, old->second.get()) == 0) continue;
    // Version 0.1.0 has only the maps of layout 2, and nothing is lost without the others.
    if (name.ends_with("_v2"))
      return failure("another version of the daemon laid them out differently");
  }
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
