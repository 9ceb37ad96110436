#pragma once

#include <optional>

#include "kernel/neighbours.h"
#include "netlink/netlink.h"

namespace agentd::kernel {

/// A busy bridge has many neighbour events, so they have a socket of their own. It is opened on the
/// first use.
class LinuxNeighbours final : public Neighbours {
 public:
  LinuxNeighbours(Socket& requests, const SocketSet& sockets)
      : requests_(requests), sockets_(sockets) {}

  Result<NeighbourEntry> read(const model::Neighbour& neighbour) override;
  Result<> ask(const model::Neighbour& neighbour, const NeighbourEntry& entry) override;
  Events poll() override;

 private:
  Socket& requests_;
  const SocketSet& sockets_;
  std::optional<Socket> events_;
};

/// Reads the addresses when they are asked for, and only if they have changed.
class AddressCache {
 public:
  explicit AddressCache(Socket& requests) : requests_(requests) {}

  /// After a failure it returns those that it read last, and tries again at the next call.
  [[nodiscard]] const OwnAddresses& get();

 private:
  Socket& requests_;
  std::optional<Socket> events_;
  bool isStale_ = true;
  OwnAddresses addresses_;
};

}  // namespace agentd::kernel
