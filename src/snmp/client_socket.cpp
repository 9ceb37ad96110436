#include "client_socket.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/un.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <iterator>
#include <utility>

namespace agentd::snmp {
namespace {

constexpr std::chrono::seconds kReopenInterval{1};
/// Without this limit the kernel would keep trying for two minutes, with ever longer pauses.
constexpr std::chrono::seconds kConnectTimeout{4};

std::unexpected<Error> socketFailure(int code) {
  return std::unexpected(Error{describeErrno(code), code});
}

void tuneTcp(int socket) {
  const auto set = [&](int level, int option, int value) {
    ::setsockopt(socket, level, option, &value, sizeof value);
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  // Keepalives detect a peer that has silently vanished, after about a minute.
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
  set(IPPROTO_TCP, TCP_USER_TIMEOUT, 60000);
}

}  // namespace

ClientSocket::ClientSocket(Resolver& resolver, Endpoint peer, Datagrams datagrams,
                           std::optional<Endpoint> source)
    : peer_(std::move(peer)),
      connects_(isStream() || datagrams == Datagrams::connected),
      source_(std::move(source)),
      peerHost_(peer_.family != AF_UNIX ? resolver.watch(peer_.host) : nullptr),
      sourceHost_(source_ ? resolver.watch(source_->host) : nullptr) {}

ClientSocket::Address ClientSocket::addressOf(const Endpoint& endpoint, const std::string& host) {
  Address address;
  const auto keep = [&](const void* native, size_t size) {
    std::memcpy(&address.storage, native, size);
    address.size = static_cast<socklen_t>(size);
  };
  if (endpoint.family == AF_UNIX) {
    sockaddr_un local{AF_UNIX, {}};
    host.copy(std::data(local.sun_path), sizeof local.sun_path - 1);
    keep(&local, sizeof local);
    return address;
  }
  addrinfo hints{};
  hints.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
  addrinfo* found = nullptr;
  if (::getaddrinfo(host.c_str(), std::to_string(endpoint.port).c_str(), &hints, &found) == 0) {
    keep(found->ai_addr, found->ai_addrlen);
    ::freeaddrinfo(found);
  }
  return address;
}

Result<> ClientSocket::bindSource() const {
  const std::string& link = source_ && !source_->link.empty() ? source_->link : peer_.link;
  if (!link.empty() && ::setsockopt(socket_.get(), SOL_SOCKET, SO_BINDTODEVICE, link.data(),
                                    static_cast<socklen_t>(link.size())) != 0)
    return systemFailure(errno, "cannot use link {:?}", link);
  if (!source_) return {};
  const Resolver::Addresses addresses = sourceHost_->addresses(destination_.storage.ss_family);
  if (addresses.empty()) return agentd::failure("{:?} has no such address yet", source_->host);
  const Address source = addressOf(*source_, addresses.front());
  if (::bind(socket_.get(), source.get(), source.size) == 0) return {};
  return systemFailure(errno, "cannot send from {}", addresses.front());
}

Result<> ClientSocket::connect() {
  const Resolver::Addresses addresses =
      peerHost_ ? peerHost_->addresses(peer_.family) : Resolver::Addresses{peer_.host};
  if (addresses.empty()) return agentd::failure("{:?} has no such address yet", peer_.host);
  // An unconnected socket cannot tell which address works, so it always uses the first.
  peerAddress_ = addresses[connects_ ? attempts_++ % addresses.size() : 0];
  destination_ = addressOf(peer_, peerAddress_);
  socket_ = Descriptor(
      ::socket(destination_.storage.ss_family,
               (isStream() ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket_) return socketFailure(errno);
  if (peer_.transport == Endpoint::Transport::tcp) tuneTcp(socket_.get());
  if (Result<> bound = bindSource(); !bound) return bound;
  if (connects_ && ::connect(socket_.get(), destination_.get(), destination_.size) != 0 &&
      errno != EINPROGRESS)
    return socketFailure(errno);
  state_ = State::connecting;
  due_ = Clock::now() + kConnectTimeout;
  return {};
}

bool ClientSocket::hasConnected() {
  int code = ETIMEDOUT;
  if (pollfd room{socket_.get(), POLLOUT, 0}; ::poll(&room, 1, 0) == 1) {
    socklen_t size = sizeof code;
    ::getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &code, &size);
  } else if (Clock::now() < due_) {
    return false;
  }
  if (code != 0) close(socketFailure(code).error());
  return code == 0;
}

bool ClientSocket::update() {
  if (isOpen() && !connects_) {
    const Resolver::Addresses addresses = peerHost_->addresses(peer_.family);
    if (std::find(addresses.begin(), addresses.end(), peerAddress_) == addresses.end())
      close({"its address has changed"});
  }
  if (isOpen()) {
    flush();
    return false;
  }
  if (state_ == State::closed && Clock::now() >= due_) {
    if (Result<> begun = connect(); !begun) close(std::move(begun.error()));
  }
  if (state_ != State::connecting || !hasConnected()) return false;
  state_ = State::open;
  return true;
}

void ClientSocket::addWaits(Waits& waits) const {
  if (!isOpen()) waits.until(due_);
  if (state_ == State::connecting || !unsent_.empty()) waits.forRoom(socket_.get());
}

void ClientSocket::send(std::string message) {
  if (!isOpen()) return;
  unsentOctets_ += message.size();
  unsent_.push_back(std::move(message));
  if (unsent_.size() == 1) flush();
}

void ClientSocket::flush() {
  while (!unsent_.empty()) {
    std::string& message = unsent_.front();
    const ssize_t sent =
        ::sendto(socket_.get(), message.data(), message.size(), MSG_NOSIGNAL,
                 connects_ ? nullptr : destination_.get(), connects_ ? 0 : destination_.size);
    if (sent < 0) {
      if (errno != EAGAIN && errno != EINTR) close(socketFailure(errno).error());
      return;
    }
    unsentOctets_ -= static_cast<size_t>(sent);
    if (message.erase(0, static_cast<size_t>(sent)).empty()) unsent_.pop_front();
  }
}

void ClientSocket::close(Error why) {
  state_ = State::closed;
  socket_ = {};
  unsent_.clear();
  unsentOctets_ = 0;
  due_ = Clock::now() + kReopenInterval;
  failure_ = std::move(why);
}

}  // namespace agentd::snmp
