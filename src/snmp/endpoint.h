// Addresses in Net-SNMP's notation: [TRANSPORT:][HOST][@LINK][:PORT], or the path of a Unix socket.
// The library could parse them, but it would resolve a name on the spot and wait for the answer.
#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace agentd::snmp {

struct Endpoint {
  enum class Transport : std::uint8_t { udp, tcp, local };

  Transport transport = Transport::udp;
  int family = AF_UNSPEC;  ///< AF_UNSPEC where the text leaves it open
  std::string host{};      ///< a name or an address; for a local socket, its path
  std::string link{};
  std::uint16_t port = 0;

  /// Returns the endpoint in Net-SNMP's notation, with `address` in place of the host.
  std::string withAddress(const std::string& address) const;
  bool operator==(const Endpoint&) const = default;
};

/// Parts that `text` omits come from `defaults`. Returns nothing if `text` is malformed.
[[nodiscard]] std::optional<Endpoint> parseEndpoint(std::string_view text,
                                                    const Endpoint& defaults);

/// The 4 or 16 octets of an address in its standard notation; nothing for any other text.
[[nodiscard]] std::optional<std::string> parseIpAddress(std::string_view text);
[[nodiscard]] std::string ipAddressText(std::string_view octets);
/// Whether `text` could be a name in the DNS or /etc/hosts, rather than a mistyped address.
[[nodiscard]] bool isHostName(std::string_view text);

}  // namespace agentd::snmp
