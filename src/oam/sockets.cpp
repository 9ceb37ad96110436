#include "oam/sockets.h"

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <netpacket/packet.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <iterator>

#include "kernel/datapath.h"
#include "packets.h"

namespace agentd::oam {
namespace {

/// Packets in one link's queue count against a socket, and must leave room for the other links'.
constexpr int kSocketBuffer = 4 << 20;

bool setOption(const Descriptor& socket, int level, int name, const auto& value) {
  return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

Result<Descriptor> openForSending(int family, int type, int protocol) {
  Descriptor socket(::socket(family, type | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol));
  if (!socket) return systemFailure(errno, "sending OAM packets needs root, or CAP_NET_RAW");
  setOption(socket, SOL_SOCKET, SO_SNDBUFFORCE, kSocketBuffer);
  if (family == AF_PACKET &&
      !setOption(socket, SOL_SOCKET, SO_PRIORITY, kernel::kOwnPacketPriority))
    return systemFailure(errno, "sending OAM packets needs root, or CAP_NET_ADMIN");
  return socket;
}

/// Sends a packet with one control message.
template <class To, class Control>
Result<> sendWith(const Result<Descriptor>& socket, std::string packet, To to, int level, int type,
                  const Control& control) {
  if (!socket) return passOn(socket);
  iovec part{packet.data(), packet.size()};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof control)> space{};
  msghdr message{&to, sizeof to, &part, 1, space.data(), space.size(), 0};
  cmsghdr* header = CMSG_FIRSTHDR(&message);
  header->cmsg_len = CMSG_LEN(sizeof control);
  header->cmsg_level = level;
  header->cmsg_type = type;
  std::memcpy(CMSG_DATA(header), &control, sizeof control);
  // A full queue drops the packet as it would any other, and that is for the probe to find out.
  if (::sendmsg(socket->get(), &message, 0) >= 0 || errno == ENOBUFS || errno == EAGAIN) return {};
  return systemFailure(errno, "cannot send a packet of {} octets", packet.size());
}

/// An address of 16 octets fits, for links such as ip6gre.
struct LinkAddress {
  sockaddr_ll head;
  std::array<char, 8> rest;
};

LinkAddress linkAddressOf(const Outgoing& outgoing) {
  using Way = Outgoing::Way;
  const bool isIpv4 = Cursor(outgoing.packet).take8() >> 4U == 4;
  const std::uint16_t ip = isIpv4 ? ETH_P_IP : ETH_P_IPV6;
  LinkAddress to{};
  to.head.sll_family = AF_PACKET;
  to.head.sll_protocol = htons(outgoing.way == Way::bare ? ip : std::uint16_t{ETH_P_MPLS_UC});
  to.head.sll_ifindex =
      static_cast<int>(raw(outgoing.way == Way::switched ? model::kLoopback : outgoing.link));
  to.head.sll_halen = static_cast<unsigned char>(outgoing.address.size());
  const std::string_view octets = outgoing.address.view();
  const size_t inHead = std::min(octets.size(), sizeof to.head.sll_addr);
  std::memcpy(std::data(to.head.sll_addr), octets.data(), inHead);
  octets.copy(to.rest.data(), to.rest.size(), inHead);
  return to;
}

sockaddr* asGeneric(sockaddr_in6& address) { return reinterpret_cast<sockaddr*>(&address); }

}  // namespace

Sockets::Sockets()
    : frames_(openForSending(AF_PACKET, SOCK_DGRAM, 0)),
      ipv4_(openForSending(AF_INET, SOCK_RAW, IPPROTO_RAW)),
      ipv6_(openForSending(AF_INET6, SOCK_RAW, IPPROTO_RAW)) {}

Result<> Sockets::check() const { return frames_ ? Result<>() : passOn(frames_); }

Result<> Sockets::send(const Outgoing& outgoing) const {
  if (outgoing.way != Outgoing::Way::routed) {
    const bool isSwitched = outgoing.way == Outgoing::Way::switched;
    return sendWith(frames_, outgoing.packet, linkAddressOf(outgoing), SOL_SOCKET, SO_MARK,
                    isSwitched ? raw(outgoing.link) : outgoing.mark);
  }
  const std::string_view address = outgoing.address.view();
  if (address.size() == kIpv4Size) {
    sockaddr_in to{AF_INET, 0, {}, {}};
    std::memcpy(&to.sin_addr, address.data(), kIpv4Size);
    return sendWith(ipv4_, outgoing.packet, to, IPPROTO_IP, IP_PKTINFO,
                    in_pktinfo{static_cast<int>(raw(outgoing.link)), {}, {}});
  }
  sockaddr_in6 to{AF_INET6, 0, 0, {}, 0};
  std::memcpy(&to.sin6_addr, address.data(), kIpv6Size);
  return sendWith(ipv6_, outgoing.packet, to, IPPROTO_IPV6, IPV6_PKTINFO,
                  in6_pktinfo{{}, raw(outgoing.link)});
}

Result<ReplySocket> ReplySocket::open(std::uint32_t handle) {
  constexpr int kType = SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK;
  constexpr std::uint32_t kHandlePlace = 16;  // counted from the UDP header
  // Both families keep the port in the same place, and a wildcard address is all zeros.
  sockaddr_in6 address{AF_INET6, 0, 0, {}, 0};
  Descriptor socket(::socket(AF_INET6, kType, 0));
  if (socket) {
    setOption(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  } else {
    socket = Descriptor(::socket(address.sin6_family = AF_INET, kType, 0));
  }
  std::array<sock_filter, 5> filter{{{BPF_LD | BPF_W | BPF_ABS, 0, 0, kHandlePlace},
                                     {BPF_ALU | BPF_AND | BPF_K, 0, 0, kHandleMask},
                                     {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, handle & kHandleMask},
                                     {BPF_RET | BPF_K, 0, 0, UINT32_MAX},
                                     {BPF_RET | BPF_K, 0, 0, 0}}};
  socklen_t size = sizeof address;
  if (!socket ||
      !setOption(socket, SOL_SOCKET, SO_ATTACH_FILTER, sock_fprog{filter.size(), filter.data()}) ||
      ::bind(socket.get(), asGeneric(address), size) != 0 ||
      ::getsockname(socket.get(), asGeneric(address), &size) != 0)
    return systemFailure(errno, "cannot open a UDP socket for echo replies");
  setOption(socket, SOL_SOCKET, SO_RCVBUFFORCE, kSocketBuffer);
  return ReplySocket(std::move(socket), ntohs(address.sin6_port));
}

std::optional<ReplySocket::Received> ReplySocket::receive() {
  sockaddr_in6 from{};
  socklen_t size = sizeof from;
  const ssize_t length =
      ::recvfrom(socket_.get(), buffer_.data(), buffer_.size(), 0, asGeneric(from), &size);
  if (length < 0) return std::nullopt;
  const std::string_view octets(reinterpret_cast<const char*>(&from), sizeof from);
  Address source(from.sin6_family == AF_INET
                     ? octets.substr(offsetof(sockaddr_in, sin_addr), kIpv4Size)
                     : octets.substr(offsetof(sockaddr_in6, sin6_addr), kIpv6Size));
  const Address tail(source.view().substr(source.size() - kIpv4Size));
  if (source == mappedToIpv6(tail)) source = tail;
  return Received{source, buffer_.substr(0, static_cast<size_t>(length))};
}

}  // namespace agentd::oam
