#include "listeners.h"

#include <net/if.h>

#include <algorithm>
#include <cerrno>
#include <sstream>

#include "answer_size.h"
#include "base/log.h"
#include "request_handler.h"

namespace agentd::snmp {
namespace {

constexpr std::uint16_t kSnmpPort = 161;
constexpr std::chrono::seconds kListenRetry{1};
/// How long a manager that has stopped reading its stream may block others before it is dropped.
constexpr timeval kSendTimeout{0, 200000};
/// The buffer holds the longest GETBULK answer, so sending never waits for a slow manager.
constexpr int kSendBuffer = 1 << 20;

int countPacket(netsnmp_session* /*session*/, netsnmp_transport* /*transport*/, void* /*sender*/,
                int /*size*/) {
  snmp_increment_statistic(STAT_SNMPINPKTS);
  return 1;
}

/// Replaces Net-SNMP's send function, which would wait for ever for room in the socket.
int sendOrHangUp(netsnmp_transport* transport, const void* data, int size, void** /*receiver*/,
                 int* /*receiverSize*/) {
  ::setsockopt(transport->sock, SOL_SOCKET, SO_SNDTIMEO, &kSendTimeout, sizeof kSendTimeout);
  if (::setsockopt(transport->sock, SOL_SOCKET, SO_SNDBUFFORCE, &kSendBuffer, sizeof(int)) != 0)
    ::setsockopt(transport->sock, SOL_SOCKET, SO_SNDBUF, &kSendBuffer, sizeof(int));
  if (::send(transport->sock, data, static_cast<size_t>(size), MSG_NOSIGNAL) != size)
    ::shutdown(transport->sock, SHUT_RDWR);
  return size;  // or the library would log each binding of the answer
}

/// Fails with an errno. Net-SNMP's own listener is not used because it rereads hosts.allow and
/// hosts.deny for each packet, which takes longer than looking up ten values.
std::expected<netsnmp_session*, int> listenOn(const std::string& address) {
  errno = 0;
  netsnmp_transport* transport = netsnmp_transport_open_server("snmp", address.c_str());
  if (transport == nullptr) return std::unexpected(errno != 0 ? errno : EINVAL);
  if ((transport->flags & NETSNMP_TRANSPORT_FLAG_STREAM) != 0) transport->f_send = sendOrHangUp;
  netsnmp_session session{};
  snmp_sess_init(&session);
  session.version = SNMP_DEFAULT_VERSION;
  session.callback = handleRequest;
  session.isAuthoritative = SNMP_SESS_AUTHORITATIVE;
  session.flags = 0;
  if (transport->f_open != nullptr) transport = transport->f_open(transport);
  if (transport == nullptr) return std::unexpected(EINVAL);
  if (auto* opened =
          snmp_add_full(&session, transport, countPacket, nullptr, netsnmp_agent_check_parse,
                        nullptr, encodeMessage, nullptr, nullptr))
    return opened;
  return std::unexpected(EINVAL);
}

/// The link after an @, or the zone of an IPv6 address; empty if there is neither.
std::string linkOf(const Endpoint& endpoint) {
  const size_t zone = endpoint.host.find('%');
  if (!endpoint.link.empty() || endpoint.family == AF_UNIX || zone == std::string::npos)
    return endpoint.link;
  return endpoint.host.substr(zone + 1);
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
    if (known.empty()) return std::unexpected(Error{"the name has no such address", ENOENT});
    address = known.front();
  }
  listener.linkIndex = ::if_nametoindex(linkOf(endpoint).c_str());
  std::expected<netsnmp_session*, int> opened = std::unexpected(ENODEV);
  // If the link does not exist, Net-SNMP would listen on all links.
  if (endpoint.link.empty() || listener.linkIndex != 0) {
    library_.captureLog([](std::string_view /*line*/) {},
                        [&] { opened = listenOn(endpoint.withAddress(address)); });
  }
  if (!opened) return std::unexpected(Error{adviceFor(opened.error()), opened.error()});
  listener.session = *opened;
  return {};
}

Result<> Listeners::open(const std::string& list) {
  const auto endpoints = parse(list);
  if (!endpoints) return passOn(endpoints);
  for (const auto& [text, endpoint] : *endpoints) {
    const bool hasHost = endpoint.family != AF_UNIX && !endpoint.host.empty();
    listeners_.push_back({text, endpoint, hasHost ? resolver_.watch(endpoint.host) : nullptr});
    const Result<> opened = tryToOpen(listeners_.back());
    if (!opened && !mayComeLater(opened.error().code))
      return failure("cannot listen on {:?}: {}", text, opened.error().message);
  }
  return {};
}

void Listeners::update(Waits& waits) {
  const auto needsUpdate = [](const Listener& it) { return !it.isAnnounced || it.linkIndex != 0; };
  if (std::none_of(listeners_.begin(), listeners_.end(), needsUpdate)) return;
  if (const auto now = Waits::Clock::now(); now >= due_) {
    due_ = now + kListenRetry;
    std::string opened;
    for (Listener& listener : listeners_) {
      // A socket is bound to an ifIndex, and a recreated link has a new ifIndex.
      if (listener.session != nullptr && listener.linkIndex != 0 &&
          listener.linkIndex != ::if_nametoindex(linkOf(listener.endpoint).c_str())) {
        snmp_close(std::exchange(listener.session, nullptr));
        listener.isAnnounced = false;
        listener.problem.reset();
      }
      const Result<> outcome = listener.session != nullptr ? Result<>() : tryToOpen(listener);
      if (outcome) {
        if (!std::exchange(listener.isAnnounced, true))
          opened += (opened.empty() ? "" : ",") + listener.text;
      } else if (!listener.problem || listener.problem->code != outcome.error().code) {
        listener.problem = outcome.error();
        log::warning("cannot listen on {:?}: {}; will keep trying", listener.text,
                     listener.problem->message);
      }
    }
    if (!opened.empty()) log::notice("serving at {:?}", opened);
  }
  waits.until(due_);
}

}  // namespace agentd::snmp
