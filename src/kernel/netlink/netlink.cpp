#include "netlink.h"

#include <linux/if.h>
#include <linux/sockios.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <iterator>
#include <stdexcept>

namespace agentd::kernel {
namespace {

constexpr size_t kAlignment = 4;
/// Holds about 20,000 route events.
constexpr int kEventBufferBytes = 8 << 20;

}  // namespace

Bytes skip(Bytes bytes, size_t size) {
  return bytes.subspan(std::min(bytes.size(), (size + kAlignment - 1) / kAlignment * kAlignment));
}

std::string_view asText(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::string_view asString(Bytes bytes) { return asText(bytes).substr(0, asText(bytes).find('\0')); }

void forEachMessage(Bytes datagram, MessageHandler handle) {
  while (const auto header = read<nlmsghdr>(datagram)) {
    if (header->nlmsg_len < sizeof(nlmsghdr) || header->nlmsg_len > datagram.size()) return;
    handle({header->nlmsg_type, header->nlmsg_flags, header->nlmsg_seq,
            skip(datagram.first(header->nlmsg_len), sizeof(nlmsghdr)), header->nlmsg_pid});
    datagram = skip(datagram, header->nlmsg_len);
  }
}

Bytes Attributes::operator[](std::uint16_t type) const {
  Bytes rest = bytes_;
  while (const auto header = read<nlattr>(rest)) {
    if (header->nla_len < sizeof(nlattr) || header->nla_len > rest.size()) break;
    if (mnl_attr_get_type(&*header) == type)
      return skip(rest.first(header->nla_len), sizeof(nlattr));
    rest = skip(rest, header->nla_len);
  }
  return {};
}

void Request::reserve(size_t size) const {
  if (this->size() + sizeof(nlattr) + size + kAlignment > buffer_.size()) {
    throw std::length_error("a netlink request is too long");
  }
}

void Request::put(std::uint16_t type, Bytes payload) {
  reserve(payload.size());
  mnl_attr_put(message_, type, payload.size(), payload.data());
}

void Request::put(std::uint16_t type, const std::string& text) {
  put(type, std::as_bytes(std::span(text.c_str(), text.size() + 1)));
}

void Request::nest(std::uint16_t type, absl::FunctionRef<void()> fill) {
  reserve(0);
  nlattr* nest = mnl_attr_nest_start(message_, type);
  fill();
  mnl_attr_nest_end(message_, nest);
}

Result<> outcomeOf(const Message& message) {
  const std::int64_t negated = read<std::int32_t>(message.payload).value_or(0);
  if (negated >= 0) return {};
  const auto code = static_cast<int>(-negated);
  Error error{describeErrno(code), code};
  if ((message.flags & NLM_F_ACK_TLVS) != 0) {
    const size_t head = message.type == NLMSG_ERROR ? sizeof(nlmsgerr) : sizeof(std::int32_t);
    const auto text = asString(Attributes(skip(message.payload, head))[NLMSGERR_ATTR_MSG]);
    if (!text.empty()) error.message = std::format("{} ({})", text, error.message);
  }
  return std::unexpected(error);
}

Result<Socket> Socket::open(int bus) {
  mnl_socket* opened = mnl_socket_open2(bus, SOCK_CLOEXEC);
  if (opened == nullptr) return systemFailure(errno, "cannot open a netlink socket");
  Socket socket(opened);
  int on = 1;
  // Errors then come with the kernel's explanation, and without a copy of the request.
  if (mnl_socket_setsockopt(opened, NETLINK_EXT_ACK, &on, sizeof on) < 0 ||
      mnl_socket_setsockopt(opened, NETLINK_CAP_ACK, &on, sizeof on) < 0 ||
      mnl_socket_bind(opened, 0, MNL_SOCKET_AUTOPID) < 0) {
    return systemFailure(errno, "cannot set up a netlink socket");
  }
  // The kernel sizes a dump's datagrams by the last receive buffer it saw, a page at first. A route
  // that does not fit would end the dump as if it were complete. One exchange shows it our buffer.
  Request nothing(NLMSG_NOOP, 0, std::uint32_t{});
  return socket.ask(nothing).transform([&] { return std::move(socket); });
}

Result<Socket> Socket::subscribe(std::initializer_list<unsigned> groups, int bus) {
  Result<Socket> socket = open(bus);
  if (!socket) return socket;
  for (const int option : {SO_RCVBUFFORCE, SO_RCVBUF}) {
    if (::setsockopt(socket->descriptor(), SOL_SOCKET, option, &kEventBufferBytes,
                     sizeof kEventBufferBytes) == 0) {
      break;
    }
  }
  for (unsigned group : groups) {
    if (mnl_socket_setsockopt(socket->socket_.get(), NETLINK_ADD_MEMBERSHIP, &group, sizeof group) <
        0) {
      return systemFailure(errno, "cannot subscribe to netlink group {}", group);
    }
  }
  return socket;
}

Result<> Socket::send(Request& request) {
  nlmsghdr& header = request.header();
  header.nlmsg_seq = ++sequence_;
  header.nlmsg_flags |= NLM_F_ACK;  // a dump ends with NLMSG_DONE instead
  if (mnl_socket_sendto(socket_.get(), &header, header.nlmsg_len) < 0) {
    return systemFailure(errno, "cannot send to netlink");
  }
  return {};
}

bool Socket::ethtool(std::string_view link, void* command) const {
  ifreq request{};
  link.copy(std::data(request.ifr_name), sizeof request.ifr_name - 1);
  request.ifr_data = static_cast<char*>(command);
  return ::ioctl(descriptor(), SIOCETHTOOL, &request) == 0;
}

Result<Bytes> Socket::receive() {
  const ssize_t size = ::recv(descriptor(), buffer_.data(), buffer_.size(), MSG_DONTWAIT);
  if (size >= 0) return Bytes(buffer_).first(static_cast<size_t>(size));
  if (errno == EAGAIN) return std::unexpected(Error{{}, EAGAIN});  // too frequent to format a text
  return systemFailure(errno, "cannot read from netlink");
}

Result<bool> Socket::readAnswer(MessageHandler handle) {
  const Result<Bytes> datagram = receive();
  if (!datagram) return systemFailure(datagram.error().code, "no answer from netlink");
  Result<bool> done = false;
  forEachMessage(*datagram, [&](const Message& message) {
    if (message.sequence != sequence_) return;
    if (message.type == NLMSG_ERROR || message.type == NLMSG_DONE) {
      done = outcomeOf(message).transform([] { return true; });
    } else {
      handle(message);
    }
  });
  return done;
}

Result<> Socket::ask(Request& request, MessageHandler handle) {
  if (auto sent = send(request); !sent) return sent;
  while (true) {
    const Result<bool> done = readAnswer(handle);
    if (!done) return passOn(done);
    if (*done) return {};
  }
}

SocketSet::SocketSet() : epoll_(::epoll_create1(EPOLL_CLOEXEC)) {}

Result<> SocketSet::add(int socket) const {
  epoll_event event{EPOLLIN, {}};
  if (epoll_ && ::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, socket, &event) == 0) return {};
  return systemFailure(errno, "cannot wait for the kernel's events");
}

}  // namespace agentd::kernel
