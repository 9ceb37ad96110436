#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "base/descriptor.h"
#include "base/result.h"
#include "oam/lsr.h"

namespace agentd::oam {

/// A packet to send.
struct Outgoing {
  enum class Way : std::uint8_t {
    routed,    ///< IP routes it to `address`, in the VRF that `link` names, if any
    labelled,  ///< it leaves by `link`, for the link-layer `address`
    bare,      ///< the same, without labels
    switched,  ///< it is label switched as if it had arrived on `link`
  };

  Way way{};
  IfIndex link{};
  Address address{};
  std::uint32_t mark = 0;  ///< see kernel::Datapath::markOf()
  std::string packet{};
};

/// Raw sockets that only send, and never block. Any thread may use them.
class Sockets {
 public:
  /// This is all that needs CAP_NET_RAW. If a socket cannot be opened, send() says why.
  Sockets();

  [[nodiscard]] Result<> send(const Outgoing& outgoing) const;
  /// Fails if frames cannot be sent at all.
  [[nodiscard]] Result<> check() const;

 private:
  Result<Descriptor> frames_;
  Result<Descriptor> ipv4_;
  Result<Descriptor> ipv6_;
};

/// The UDP socket on which echo replies arrive, of either IP version.
class ReplySocket {
 public:
  struct Received {
    Address source;
    std::string data;
  };

  /// The top bits of a sender's handle. The kernel drops a datagram that has others than `handle`.
  static constexpr std::uint32_t kHandleMask = 0xfff00000;

  [[nodiscard]] static Result<ReplySocket> open(std::uint32_t handle);

  int descriptor() const { return socket_.get(); }
  std::uint16_t port() const { return port_; }
  /// Returns nothing if no datagram waits.
  [[nodiscard]] std::optional<Received> receive();

 private:
  ReplySocket(Descriptor socket, std::uint16_t port) : socket_(std::move(socket)), port_(port) {}

  Descriptor socket_;
  std::uint16_t port_;
  std::string buffer_ = std::string(UINT16_MAX, '\0');
};

}  // namespace agentd::oam
