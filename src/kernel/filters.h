// The daemon's tc filters: the codec, and finding a place among other people's filters.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "kernel/meter.h"
#include "netlink.h"

namespace agentd::kernel {

struct Filter {
  std::uint32_t priority = 0;
  bool isOurs = false;
  std::uint32_t program = 0;  ///< the id of an eBPF program
};

/// From an RTM_NEWTFILTER.
[[nodiscard]] std::optional<Filter> parseFilter(const Message& message);

class Filters {
 public:
  [[nodiscard]] static Result<Filters> open();

  /// Our filter on one side of a link.
  [[nodiscard]] Result<std::optional<Filter>> findOurs(IfIndex link, model::Direction side);
  /// Makes our filter run `program`, which has the descriptor `fd`, in place of any it ran.
  [[nodiscard]] Result<Hooked> attach(IfIndex link, model::Direction side, int fd,
                                      std::uint32_t program);
  [[nodiscard]] Result<> detach(IfIndex link, model::Direction side);
  [[nodiscard]] Result<> removeQdiscIfEmpty(IfIndex link);

 private:
  explicit Filters(Socket socket) : socket_(std::move(socket)) {}

  [[nodiscard]] Result<std::vector<Filter>> list(IfIndex link, model::Direction side);
  /// Returns whether it added one.
  [[nodiscard]] Result<bool> ensureQdisc(IfIndex link, model::Direction side);
  [[nodiscard]] Result<> put(IfIndex link, model::Direction side, int fd, std::uint32_t priority);

  Socket socket_;
};

}  // namespace agentd::kernel
