#include "namespace_claim.h"

#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <linux/sock_diag.h>
#include <linux/unix_diag.h>
#include <netinet/tcp.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <ios>
#include <iterator>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>

#include "base/file.h"
#include "base/log.h"

namespace agentd::daemon {
namespace {

constexpr std::string_view kLockName("\0mpls-agentd", 12);
constexpr const char* kServiceUser = "mpls-agentd";

constexpr std::uint32_t groupBit(unsigned group) { return 1U << (group - 1); }
constexpr std::uint32_t kPrivilegedGroup = groupBit(RTNLGRP_IPV4_MROUTE_R);
/// The kernel never sends to the two NOP groups.
constexpr std::uint32_t kMarkGroups =
    kPrivilegedGroup | groupBit(RTNLGRP_NOP2) | groupBit(RTNLGRP_NOP4);

template <class Address>
sockaddr* asGeneric(Address& address) {
  return reinterpret_cast<sockaddr*>(&address);
}

Result<Descriptor> joinGroups(std::uint32_t groups) {
  sockaddr_nl address{AF_NETLINK, 0, 0, groups};
  Descriptor socket(::socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE));
  if (socket && ::bind(socket.get(), asGeneric(address), sizeof address) == 0) return socket;
  return systemFailure(errno, "cannot claim the network namespace");
}

Result<Descriptor> bindLockName() {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  kLockName.copy(std::data(address.sun_path), kLockName.size());
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (socket &&
      ::bind(socket.get(), asGeneric(address), sizeof address.sun_family + kLockName.size()) == 0)
    return socket;
  return systemFailure(errno, "cannot claim the network namespace");
}

Result<bool> isMarkedByAnother(const Descriptor& ownMark) {
  sockaddr_nl own{};
  socklen_t size = sizeof own;
  ::getsockname(ownMark.get(), asGeneric(own), &size);
  return readFile("/proc/thread-self/net/netlink").transform([&](const std::string& table) {
    std::istringstream lines(table);
    for (std::string line; std::getline(lines, line);) {
      std::string socket;
      int protocol = -1;
      std::uint32_t port = 0;
      std::uint32_t groups = 0;
      std::istringstream(line) >> socket >> protocol >> port >> std::hex >> groups;
      if (protocol == NETLINK_ROUTE && groups == kMarkGroups && port != own.nl_pid) return true;
    }
    return false;
  });
}

template <class T>
T readAs(std::string_view bytes) {
  T value{};
  std::memcpy(&value, bytes.data(), std::min(bytes.size(), sizeof value));
  return value;
}

/// Netlink's messages and attributes both start at multiples of four.
void skipAligned(std::string_view& bytes, size_t size) {
  bytes.remove_prefix(std::min((std::max<size_t>(size, 1) + 3) / 4 * 4, bytes.size()));
}

/// Returns the owner of the described socket, if that socket has the lock's name.
std::optional<uid_t> ownerIfLock(std::string_view description) {
  if (readAs<unix_diag_msg>(description).udiag_type != SOCK_STREAM) return std::nullopt;
  skipAligned(description, sizeof(unix_diag_msg));
  bool isLock = false;
  uid_t owner = 0;  // assume root if the kernel does not report the owner
  while (description.size() >= sizeof(nlattr)) {
    const auto attribute = readAs<nlattr>(description);
    const std::string_view value =
        description.substr(sizeof attribute, attribute.nla_len - sizeof attribute);
    if (attribute.nla_type == UNIX_DIAG_NAME) isLock = value == kLockName;
    if (attribute.nla_type == UNIX_DIAG_UID) owner = readAs<uid_t>(value);
    skipAligned(description, attribute.nla_len);
  }
  return isLock ? std::optional(owner) : std::nullopt;
}

/// Finds the user who holds the name as a daemon does: bound, but not listening or connected.
Result<std::optional<uid_t>> findHolderOfName() {
  struct {
    nlmsghdr header;
    unix_diag_req body;
  } request{{sizeof request, SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST | NLM_F_DUMP, 0, 0},
            {AF_UNIX, 0, 0, 1U << TCP_CLOSE, 0, UDIAG_SHOW_NAME | UDIAG_SHOW_UID, {}}};
  const Descriptor socket(::socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_SOCK_DIAG));
  if (!socket || ::send(socket.get(), &request, sizeof request, 0) < 0)
    return failure("{}", describeErrno(errno));
  std::array<char, 32768> buffer{};
  while (true) {
    const ssize_t size = ::recv(socket.get(), buffer.data(), buffer.size(), 0);
    if (size <= 0) return failure("{}", describeErrno(errno));
    std::string_view messages(buffer.data(), static_cast<size_t>(size));
    while (messages.size() >= sizeof(nlmsghdr)) {
      const auto header = readAs<nlmsghdr>(messages);
      const std::string_view body =
          messages.substr(sizeof header, header.nlmsg_len - sizeof header);
      if (header.nlmsg_type == NLMSG_DONE || header.nlmsg_type == NLMSG_ERROR) {
        if (const int error = -readAs<int>(body); error != 0)
          return failure("{}", describeErrno(error));
        return std::nullopt;
      }
      if (const std::optional<uid_t> owner = ownerIfLock(body)) return owner;
      skipAligned(messages, header.nlmsg_len);
    }
  }
}

bool mayRunTheDaemon(uid_t user) {
  if (user == 0 || user == ::geteuid()) return true;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is no second thread yet
  const passwd* service = ::getpwnam(kServiceUser);
  return service != nullptr && service->pw_uid == user;
}

std::unexpected<Error> anotherIsRunning() {
  return failure(
      "another mpls-agentd is running in this network namespace: stop it first "
      "(\"ss -xap | grep @mpls-agentd\" shows which)");
}

/// Returns an empty descriptor if something other than a daemon holds the name.
Result<Descriptor> claimName() {
  Result<Descriptor> name = bindLockName();
  if (name || name.error().code != EADDRINUSE) return name;
  const auto holder = findHolderOfName();
  if (!holder) {
    return failure("{}. If none is, load unix_diag, which tells who holds that name: {}",
                   anotherIsRunning().error().message, holder.error().message);
  }
  if (*holder && mayRunTheDaemon(**holder)) return anotherIsRunning();
  if (name = bindLockName(); name) return name;  // its holder has just ended
  log::warning("{} holds the name @mpls-agentd, and is ignored",
               *holder ? std::format("a process of user {}", **holder) : "another program");
  return Descriptor();
}

}  // namespace

Result<NamespaceClaim> claimNamespace() {
  if (const auto probe = joinGroups(kPrivilegedGroup); !probe && probe.error().code == EPERM)
    return NamespaceClaim{};
  // Bind the name first: if two daemons start at once, exactly one of them gets it.
  Result<Descriptor> name = claimName();
  if (!name) return passOn(name);
  Result<Descriptor> mark = joinGroups(kMarkGroups);
  if (!mark) return passOn(mark);
  const Result<bool> contested = isMarkedByAnother(*mark);
  if (!contested) return passOn(contested);
  if (*contested) return anotherIsRunning();
  return NamespaceClaim{std::move(*name), std::move(*mark)};
}

}  // namespace agentd::daemon
