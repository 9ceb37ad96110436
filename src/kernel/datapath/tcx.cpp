// The requests are spelled out here, since Debian 12's headers and libbpf are older than tcx.
#include "tcx.h"

#include <linux/bpf.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>

namespace agentd::kernel {
namespace {

constexpr std::uint32_t kTcxIngress = 46;
constexpr std::uint32_t kTcxEgress = 47;
constexpr std::uint32_t kTcxBefore = 1U << 3U;
constexpr std::uint32_t kMostTcxPrograms = 64;

struct TcxChange {
  std::uint32_t link;
  std::int32_t program;
  std::uint32_t attachType;
  std::uint32_t flags;
  std::int32_t replaced;
};

struct TcxQuery {
  std::uint32_t link = 0;
  std::uint32_t attachType = 0;
  std::uint64_t flags = 0;
  std::uint64_t ids = 0;  ///< an address
  std::uint32_t count = 0;
  std::uint32_t padding = 0;
  std::array<std::uint64_t, 4> rest{};  ///< the kernel writes a revision here
};

}  // namespace

Tcx::Tcx(model::IfIndex link, model::Direction side)
    : link_(link), attachType_(side == model::Direction::in ? kTcxIngress : kTcxEgress) {}

Result<std::vector<std::uint32_t>> Tcx::programs() const {
  std::vector<std::uint32_t> ids(kMostTcxPrograms);
  TcxQuery query{.link = raw(link_),
                 .attachType = attachType_,
                 .ids = std::bit_cast<std::uintptr_t>(ids.data()),
                 .count = kMostTcxPrograms};
  const bool isListed = ::syscall(SYS_bpf, BPF_PROG_QUERY, &query, sizeof query) == 0;
  if (!isListed && errno != ENOENT) return systemFailure(errno, "cannot list its tcx programs");
  ids.resize(isListed ? query.count : 0);
  return ids;
}

Result<> Tcx::change(int command, int program, std::uint32_t flags, int old) const {
  TcxChange request{raw(link_), program, attachType_, flags, old};
  if (::syscall(SYS_bpf, command, &request, sizeof request) == 0) return {};
  return systemFailure(errno, "cannot change its tcx programs");
}

Result<> Tcx::attachFirst(int program) const {
  return change(BPF_PROG_ATTACH, program, kTcxBefore, 0);
}

Result<> Tcx::replace(int old, int program) const {
  return change(BPF_PROG_ATTACH, program, BPF_F_REPLACE, old);
}

Result<> Tcx::detach(int program) const { return change(BPF_PROG_DETACH, program, 0, 0); }

}  // namespace agentd::kernel
