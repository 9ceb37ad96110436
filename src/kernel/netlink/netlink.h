// This folder speaks rtnetlink, over libmnl, and may use base and model. This file has the sockets;
// each *_messages file is the codec of one message family. Every read is bounds-checked.
//
// Limits: a request is at most 16 KiB, which holds 64 next hops of 30 labels. A datagram from the
// kernel is at most 64 KiB. Requests are answered before send() returns, so they never wait long.
#pragma once

#include <absl/functional/function_ref.h>
#include <libmnl/libmnl.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::kernel {

using Bytes = std::span<const std::byte>;

/// A copy of the T that `bytes` start with; nothing if they are too few.
template <class T>
[[nodiscard]] std::optional<T> read(Bytes bytes) {
  if (bytes.size() < sizeof(T)) return std::nullopt;
  T value{};
  std::memcpy(&value, bytes.data(), sizeof(T));
  return value;
}

/// What follows a header of `size` bytes and its padding.
[[nodiscard]] Bytes skip(Bytes bytes, size_t size);
[[nodiscard]] std::string_view asText(Bytes bytes);
/// As asText(), up to the first NUL.
[[nodiscard]] std::string_view asString(Bytes bytes);

struct Message {
  std::uint16_t type = 0;
  std::uint16_t flags = 0;
  std::uint32_t sequence = 0;
  Bytes payload;
  std::uint32_t port = 0;  ///< of an event: the socket whose request caused it
};

using MessageHandler = absl::FunctionRef<void(const Message&)>;

void forEachMessage(Bytes datagram, MessageHandler handle);

/// A run of attributes. A malformed one ends the run.
class Attributes {
 public:
  explicit Attributes(Bytes bytes) : bytes_(bytes) {}

  /// The payload of an attribute; empty if there is none of this type.
  Bytes operator[](std::uint16_t type) const;
  Attributes nested(std::uint16_t type) const { return Attributes((*this)[type]); }

 private:
  Bytes bytes_;
};

class Request {
 public:
  template <class Header>
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): libmnl clears what it uses
  Request(std::uint16_t type, unsigned flags, const Header& header) {
    message_ = mnl_nlmsg_put_header(buffer_.data());
    message_->nlmsg_type = type;
    message_->nlmsg_flags = static_cast<std::uint16_t>(NLM_F_REQUEST | flags);
    append(header);
  }
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;
  ~Request() = default;

  void put(std::uint16_t type, Bytes payload);
  void put(std::uint16_t type, std::uint32_t number) {
    put(type, std::as_bytes(std::span(&number, 1)));
  }
  void put(std::uint16_t type, const std::string& text);
  void putValue(std::uint16_t type, const auto& value) {
    put(type, std::as_bytes(std::span(&value, 1)));
  }
  void putOctets(std::uint16_t type, std::string_view octets) {
    put(type, std::as_bytes(std::span(octets)));
  }
  /// An attribute that holds whatever `fill` puts.
  void nest(std::uint16_t type, absl::FunctionRef<void()> fill);

  /// Appends a bare structure, and returns it for fields that are known only later.
  template <class Header>
  Header& append(const Header& header) {
    reserve(sizeof header);
    return *new (mnl_nlmsg_put_extra_header(message_, sizeof header)) Header(header);
  }

  size_t size() const { return message_->nlmsg_len; }
  [[nodiscard]] nlmsghdr& header() { return *message_; }
  Bytes bytes() const { return Bytes(buffer_).first(size()); }

 private:
  void reserve(size_t size) const;

  alignas(nlmsghdr) std::array<std::byte, 16384> buffer_;
  nlmsghdr* message_ = nullptr;
};

class Socket {
 public:
  [[nodiscard]] static Result<Socket> open(int bus = NETLINK_ROUTE);
  /// A socket that joins the multicast `groups`, with as large a buffer as the process may have.
  [[nodiscard]] static Result<Socket> subscribe(std::initializer_list<unsigned> groups,
                                                int bus = NETLINK_ROUTE);

  int descriptor() const { return mnl_socket_get_fd(socket_.get()); }

  std::uint32_t port() const { return mnl_socket_get_portid(socket_.get()); }

  /// Sends a request and reads all of its answer. An error carries the kernel's extended ACK text.
  [[nodiscard]] Result<> ask(Request& request, MessageHandler handle = ignore);

  /// The two halves of ask(), for a long dump. readAnswer() reads one datagram, and returns whether
  /// that was the last.
  [[nodiscard]] Result<> send(Request& request);
  [[nodiscard]] Result<bool> readAnswer(MessageHandler handle);

  /// Reads one datagram without waiting. Fails with EAGAIN if there is none, and with ENOBUFS if
  /// some were dropped.
  [[nodiscard]] Result<Bytes> receive();

  /// Hands `command` to a link's driver, for which any socket will do. A failure sets errno.
  bool ethtool(std::string_view link, void* command) const;

 private:
  explicit Socket(mnl_socket* socket) : socket_(socket, mnl_socket_close), buffer_(65536) {}
  static void ignore(const Message& /*unasked*/) {}

  std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> socket_;
  std::vector<std::byte> buffer_;
  std::uint32_t sequence_ = 0;
};

/// One descriptor that is readable while any of several sockets is.
class SocketSet {
 public:
  SocketSet();

  /// A socket leaves the set when it is closed.
  [[nodiscard]] Result<> add(int socket) const;
  int descriptor() const { return epoll_.get(); }

 private:
  Descriptor epoll_;
};

/// The error that an NLMSG_ERROR or NLMSG_DONE message reports, if any.
[[nodiscard]] Result<> outcomeOf(const Message& message);

}  // namespace agentd::kernel
