#pragma once

#include <sys/socket.h>

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "base/descriptor.h"
#include "base/result.h"
#include "endpoint.h"
#include "resolver.h"
#include "waits.h"

namespace agentd::snmp {

/// A non-blocking socket to the master agent or a trap sink. When closed, it retries each second.
class ClientSocket {
 public:
  using Clock = Waits::Clock;
  /// A connected datagram socket receives only from its peer and learns of a closed port, but it
  /// keeps its source address when the machine's addresses change.
  enum class Datagrams : bool { unconnected, connected };

  ClientSocket(Resolver& resolver, Endpoint peer, Datagrams datagrams,
               std::optional<Endpoint> source = {});

  /// Continues connecting and sending. Returns true once each time the socket opens.
  [[nodiscard]] bool update();
  void addWaits(Waits& waits) const;
  /// Does nothing unless the socket is open. Data that does not fit is queued for update().
  void send(std::string message);
  /// Drops unsent data, and schedules the socket to be reopened.
  void close(Error why);

  bool isOpen() const { return state_ == State::open; }
  bool isStream() const { return peer_.transport != Endpoint::Transport::udp; }
  int descriptor() const { return socket_.get(); }
  size_t unsentOctets() const { return unsentOctets_; }
  /// Why the socket last closed or failed to open; nothing before the first failure.
  const std::optional<Error>& failure() const { return failure_; }

 private:
  enum class State : std::uint8_t { closed, connecting, open };

  struct Address {
    sockaddr_storage storage{};
    socklen_t size = 0;

    const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  };

  [[nodiscard]] static Address addressOf(const Endpoint& endpoint, const std::string& host);
  [[nodiscard]] Result<> bindSource() const;
  [[nodiscard]] Result<> connect();
  [[nodiscard]] bool hasConnected();
  void flush();

  Endpoint peer_;
  bool connects_;
  std::optional<Endpoint> source_;
  std::shared_ptr<const Resolver::Host> peerHost_;  ///< null for a local socket
  std::shared_ptr<const Resolver::Host> sourceHost_;

  State state_ = State::closed;
  Descriptor socket_;
  std::string peerAddress_;
  Address destination_;
  size_t attempts_ = 0;
  Clock::time_point due_;  ///< when to try again, or to give up connecting
  std::deque<std::string> unsent_;
  size_t unsentOctets_ = 0;
  std::optional<Error> failure_;
};

}  // namespace agentd::snmp
