#include "endpoint.h"

#include <arpa/inet.h>
#include <strings.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cstddef>
#include <format>

namespace agentd::snmp {
namespace {

using Transport = Endpoint::Transport;

struct TransportPrefix {
  std::string_view name;
  std::optional<Transport> transport;  ///< none: a Net-SNMP transport that the daemon cannot use
  int family = AF_UNSPEC;
};

constexpr auto kTransportPrefixes = std::to_array<TransportPrefix>({
    {"udp", Transport::udp, AF_INET},
    {"udp6", Transport::udp, AF_INET6},
    {"udpv6", Transport::udp, AF_INET6},
    {"udpipv6", Transport::udp, AF_INET6},
    {"ipv6", Transport::udp, AF_INET6},
    {"tcp", Transport::tcp, AF_INET},
    {"tcp6", Transport::tcp, AF_INET6},
    {"tcpv6", Transport::tcp, AF_INET6},
    {"tcpipv6", Transport::tcp, AF_INET6},
    {"unix", Transport::local, AF_UNIX},
    {"alias", {}},
    {"dtls", {}},
    {"dtlsudp", {}},
    {"ssh", {}},
    {"tls", {}},
    {"tlstcp", {}},
});

bool isAllDigits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

const TransportPrefix* transportPrefixOf(std::string_view text) {
  for (const TransportPrefix& prefix : kTransportPrefixes) {
    if (text.find(':') == prefix.name.size() &&
        ::strncasecmp(text.data(), prefix.name.data(), prefix.name.size()) == 0)
      return &prefix;
  }
  return nullptr;
}

/// Takes the host off the front of `text`. An IPv6 address needs brackets only before a port.
std::string_view takeHost(std::string_view& text) {
  const bool isBracketed = text.starts_with('[') && text.find(']') != std::string_view::npos;
  const bool hasSeveralColons = text.find(':') != text.rfind(':');
  size_t end = isBracketed ? text.find(']') + 1 : text.find_first_of(hasSeveralColons ? "@" : "@:");
  end = isAllDigits(text) ? 0 : std::min(end, text.size());
  const std::string_view host = isBracketed ? text.substr(1, end - 2) : text.substr(0, end);
  text.remove_prefix(end);
  return host;
}

/// Checks the host against the address family. A literal address sets the family if it is open.
bool settleHost(Endpoint& endpoint) {
  if (endpoint.host.empty() || isHostName(endpoint.host)) return true;
  // The library also takes the short forms of an IPv4 address, such as 0 and 127.1.
  if (in_addr address{}; ::inet_aton(endpoint.host.c_str(), &address) != 0) {
    endpoint.host = ipAddressText({reinterpret_cast<char*>(&address), 4});
  }
  const auto octets = parseIpAddress(endpoint.host.substr(0, endpoint.host.find('%')));
  if (!octets) return false;
  const int family = octets->size() == 4 ? AF_INET : AF_INET6;
  if (endpoint.family == AF_UNSPEC) endpoint.family = family;
  return endpoint.family == family;
}

}  // namespace

std::string Endpoint::withAddress(const std::string& address) const {
  if (transport == Transport::local) return "unix:" + host;
  const bool isIpv6 = family == AF_INET6 || address.find(':') != std::string::npos;
  const std::string onLink = link.empty() ? "" : "@" + link;
  const std::string_view name = transport == Transport::udp ? "udp" : "tcp";
  return isIpv6 ? std::format("{}6:[{}]{}:{}", name, address, onLink, port)
                : std::format("{}:{}{}:{}", name, address, onLink, port);
}

std::optional<Endpoint> parseEndpoint(std::string_view text, const Endpoint& defaults) {
  Endpoint endpoint = defaults;
  if (const TransportPrefix* prefix = transportPrefixOf(text)) {
    if (!prefix->transport) return std::nullopt;
    endpoint.transport = *prefix->transport;
    endpoint.family = prefix->family;
    text.remove_prefix(prefix->name.size() + 1);
  } else if (text.empty()) {
    return std::nullopt;
  } else if (text.starts_with('/')) {
    endpoint.transport = Transport::local;
  }
  if (endpoint.transport == Transport::local) {
    if (text.empty() || text.size() >= sizeof(sockaddr_un::sun_path)) return std::nullopt;
    return Endpoint{Transport::local, AF_UNIX, std::string(text)};
  }
  if (const std::string_view host = takeHost(text); !host.empty()) endpoint.host = host;
  if (text.starts_with('@')) {
    endpoint.link = text.substr(1, text.find(':') - 1);
    text.remove_prefix(endpoint.link.size() + 1);
  }
  if (!text.empty()) {
    if (text.starts_with(':')) text.remove_prefix(1);
    if (!isAllDigits(text) ||
        std::from_chars(text.data(), text.data() + text.size(), endpoint.port).ec != std::errc{})
      return std::nullopt;
  }
  return settleHost(endpoint) ? std::optional(endpoint) : std::nullopt;
}

std::optional<std::string> parseIpAddress(std::string_view text) {
  const bool isIpv6 = text.find(':') != std::string_view::npos;
  std::string octets(isIpv6 ? sizeof(in6_addr) : sizeof(in_addr), '\0');
  if (::inet_pton(isIpv6 ? AF_INET6 : AF_INET, std::string(text).c_str(), octets.data()) != 1)
    return std::nullopt;
  return octets;
}

std::string ipAddressText(std::string_view octets) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  ::inet_ntop(octets.size() == sizeof(in_addr) ? AF_INET : AF_INET6, octets.data(), text.data(),
              text.size());
  return text.data();
}

bool isHostName(std::string_view text) {
  constexpr size_t kLongest = 254;
  const auto isAllowed = [](unsigned char each) {
    return std::isalnum(each) != 0 || each == '.' || each == '-' || each == '_';
  };
  in_addr address{};
  return !text.empty() && text.size() <= kLongest && !text.starts_with('-') &&
         !text.starts_with('.') && std::all_of(text.begin(), text.end(), isAllowed) &&
         text.find_first_not_of("0123456789.-") != std::string_view::npos &&
         ::inet_aton(std::string(text).c_str(), &address) == 0;
}

}  // namespace agentd::snmp
