// A router's own IP addresses, from IP-MIB.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "client.h"
#include "model/prefix.h"

namespace agentd::ctl {

struct OwnAddress {
  model::Address address;
  std::uint32_t link = 0;
  std::optional<model::Prefix> network;

  /// Whether `other` is another address of the same network.
  bool isNeighbourOf(const model::Address& other) const {
    return network && other != address && network->range().contains({other, other});
  }
  bool operator==(const OwnAddress&) const = default;
};

using OwnAddresses = std::vector<OwnAddress>;

/// Those by which another router can know this one, with IPv4 first. None if there is no IP-MIB.
[[nodiscard]] Result<OwnAddresses> readAddresses(Client& client);
[[nodiscard]] bool isLinkLocal(std::string_view address);

}  // namespace agentd::ctl
