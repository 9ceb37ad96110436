#include "listeners.h"

#include <fmt/format.h>
#include <net/if.h>

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <utility>

#include "base/log.h"

namespace agentd::snmp {
namespace {

constexpr std::uint16_t kSnmpPort = 161;
constexpr std::chrono::seconds kListenRetry{1};
/// How long a manager that has stopped reading its stream may keep the others waiting, once.
constexpr timeval kSendPatience{0, 200000};
/// So that the longest answer to a GETBULK never waits for a slow manager.
constexpr int kSendBuffer = 1 << 20;

int countPacket(netsnmp_session* /*session*/, netsnmp_transport* /*transport*/, void* /*sender*/,
                int /*size*/) {
  snmp_increment_statistic(STAT_SNMPINPKTS);
  return 1;
}

/// The library's own would wait without end for room in the socket.
int sendOrHangUp(netsnmp_transport* transport, const void* data, int size, void** /*receiver*/,
                 int* /*receiverSize*/) {
  ::setsockopt(transport->sock, SOL_SOCKET, SO_SNDTIMEO, &kSendPatience, sizeof kSendPatience);
  if (::setsockopt(transport->sock, SOL_SOCKET, SO_SNDBUFFORCE, &kSendBuffer, sizeof(int)) != 0)
    ::setsockopt(transport->sock, SOL_SOCKET, SO_SNDBUF, &kSendBuffer, sizeof(int));
  if (::send(transport->sock, data, static_cast<size_t>(size), MSG_NOSIGNAL) != size)
    ::shutdown(transport->sock, SHUT_RDWR);
  return size;  // or the library would log each binding of the answer
}

/// Returns an errno, or zero. The library's own way would read hosts.allow and hosts.deny anew for
/// each packet, which takes longer than finding ten values.
int listenOn(const std::string& address, snmp_callback onRequest) {
  errno = 0;
  netsnmp_transport* transport = netsnmp_transport_open_server("snmp", address.c_str());
  if (transport == nullptr) return errno != 0 ? errno : EINVAL;
  if ((transport->flags & NETSNMP_TRANSPORT_FLAG_STREAM) != 0) transport->f_send = sendOrHangUp;
  netsnmp_session session{};
  snmp_sess_init(&session);
  session.version = SNMP_DEFAULT_VERSION;
  session.callback = onRequest;
  session.isAuthoritative = SNMP_SESS_AUTHORITATIVE;
  session.flags = 0;
  if (transport->f_open != nullptr) transport = transport->f_open(transport);
  return transport != nullptr &&
                 snmp_add(&session, transport, countPacket, netsnmp_agent_check_parse) != nullptr
             ? 0
             : EINVAL;
}

std::string adviceFor(int cause) {
  switch (cause) {
    case EADDRINUSE:
      return "another program has that port: stop it, choose another, or serve through it with "
             "-x";
    case EACCES: return "permission denied: a port below 1024 needs root or CAP_NET_BIND_SERVICE";
    case EADDRNOTAVAIL: return "this machine does not have that address";
    case ENODEV: return "this machine does not have that link";
    default: return describeErrno(cause);
  }
}

bool mayComeLater(int cause) {
  return cause == EADDRNOTAVAIL || cause == ENODEV || cause == ENOENT;
}

}  // namespace

Result<std::vector<std::pair<std::string, Endpoint>>> Listeners::parse(const std::string& list) {
  std::vector<std::pair<std::string, Endpoint>> endpoints;
  std::istringstream texts(list);
  for (std::string text; std::getline(texts, text, ',');) {
    const std::optional<Endpoint> endpoint = parseEndpoint(text, {.port = kSnmpPort});
    if (!endpoint) {
      return failure(
          "cannot listen on {:?}: expected addresses as snmpd takes them, such as "
          "udp:127.0.0.1:161 or udp6:[::1]:161",
          text);
    }
    endpoints.emplace_back(text, *endpoint);
  }
  return endpoints;
}

Result<> Listeners::tryToOpen(Listener& listener) {
  const Endpoint& endpoint = listener.endpoint;
  std::string address = endpoint.family == AF_INET6 ? "::" : "0.0.0.0";
  if (listener.host) {
    const Resolver::Addresses known = listener.host->addresses(endpoint.family);
    if (known.empty()) return tl::unexpected(Error{"the name has no such address", ENOENT});
    address = known.front();
  }
  // The library would listen on all links instead.
  int cause = !endpoint.link.empty() && ::if_nametoindex(endpoint.link.c_str()) == 0 ? ENODEV : 0;
  if (cause == 0) {
    library_.overhear([](std::string_view /*line*/) {},
                      [&] { cause = listenOn(endpoint.withAddress(address), onRequest_); });
  }
  listener.isOpen = cause == 0;
  return listener.isOpen ? Result<>() : tl::unexpected(Error{adviceFor(cause), cause});
}

Result<> Listeners::open(const std::string& list, snmp_callback onRequest) {
  onRequest_ = onRequest;
  const auto endpoints = parse(list);
  if (!endpoints) return passOn(endpoints);
  for (const auto& [text, endpoint] : *endpoints) {
    const bool hasHost = endpoint.family != AF_UNIX && !endpoint.host.empty();
    unannounced_.push_back({text, endpoint, hasHost ? resolver_.watch(endpoint.host) : nullptr});
    const Result<> opened = tryToOpen(unannounced_.back());
    if (!opened && !mayComeLater(opened.error().code))
      return failure("cannot listen on {:?}: {}", text, opened.error().message);
  }
  return {};
}

void Listeners::tend(Waits& waits) {
  if (unannounced_.empty()) return;
  if (const auto now = Waits::Clock::now(); now >= due_) {
    due_ = now + kListenRetry;
    std::string opened;
    for (Listener& listener : unannounced_) {
      const Result<> outcome = listener.isOpen ? Result<>() : tryToOpen(listener);
      if (outcome) {
        opened += (opened.empty() ? "" : ",") + listener.text;
      } else if (!listener.problem || listener.problem->code != outcome.error().code) {
        listener.problem = outcome.error();
        log::warning("cannot listen on {:?}: {}; will keep trying", listener.text,
                     listener.problem->message);
      }
    }
    if (!opened.empty()) log::notice("serving at {:?}", opened);
    std::erase_if(unannounced_, [](const Listener& listener) { return listener.isOpen; });
  }
  if (!unannounced_.empty()) waits.until(due_);
}

}  // namespace agentd::snmp
