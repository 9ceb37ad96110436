// Puts the origin of a SET into words, for the log.
#include <net/if.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "request_handler.h"

namespace agentd::snmp {
namespace {

struct LibraryObject {
  Oid oid;
  std::string_view name;
  std::array<std::string_view, 2> oneAndTwo{};  ///< for an enumeration, the names of 1 and 2
};

/// The objects that managers can write in Net-SNMP's own modules.
const std::vector<LibraryObject> kLibraryObjects{
    {{1, 3, 6, 1, 2, 1, 1, 4}, "sysContact"},
    {{1, 3, 6, 1, 2, 1, 1, 5}, "sysName"},
    {{1, 3, 6, 1, 2, 1, 1, 6}, "sysLocation"},
    {{1, 3, 6, 1, 2, 1, 2, 2, 1, 7}, "ifAdminStatus", {"up", "down"}},
    {{1, 3, 6, 1, 2, 1, 11, 30}, "snmpEnableAuthenTraps", {"enabled", "disabled"}},
    {{1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 14}, "ifLinkUpDownTrapEnable", {"enabled", "disabled"}},
    {{1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 16}, "ifPromiscuousMode", {"true", "false"}},
    {{1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 18}, "ifAlias"},
    {{1, 3, 6, 1, 6, 3, 1, 1, 6, 1}, "snmpSetSerialNo"},
};

std::string changeTo(const LibraryObject& object, std::uint32_t index, const Value& value) {
  std::string text = std::format("set {}", object.name);
  if (std::array<char, IF_NAMESIZE> link{}; index != 0) {
    text += ::if_indextoname(index, link.data()) != nullptr
                ? std::format(" of {:?}", std::string_view(link.data()))
                : std::format(" of ifIndex {}", index);
  }
  if (value.type == Type::octetString) return std::format("{} to {:?}", text, value.octets());
  const std::int64_t number = value.type == Type::integer ? value.number() : 0;
  if (object.oneAndTwo[0].empty() || (number != 1 && number != 2))
    return std::format("{} to {}", text, number);
  return std::format("{} to {}", text, object.oneAndTwo.at(number == 1 ? 0 : 1));
}

std::string senderOf(netsnmp_session& session, const netsnmp_pdu& request) {
  netsnmp_transport* transport = snmp_sess_transport(snmp_sess_pointer(&session));
  const std::unique_ptr<char, decltype(&std::free)> peer(
      netsnmp_transport_peer_string(transport, request.transport_data,
                                    request.transport_data_length),
      std::free);
  // The library writes "UDP: [192.0.2.9]:40000->[192.0.2.1]:161", or "Local IPC: " and a path.
  const std::string_view text = peer ? peer.get() : "";
  const size_t start = text.find('[') + 1;
  const bool isIp = start != 0 && !text.starts_with("Local");
  std::string sender(isIp ? text.substr(start, text.find(']') - start) : "a Unix socket");
  if (request.version == SNMP_VERSION_3) {
    sender += std::format(" (user {:?})",
                          std::string_view(request.securityName, request.securityNameLen));
  }
  return sender;
}

}  // namespace

SetOrigin originOf(netsnmp_session& session, const netsnmp_pdu& request) {
  constexpr size_t kLongestText = 2000;
  SetOrigin origin{senderOf(session, request), {}};
  std::string& changes = origin.otherChanges;
  for (const auto* variable = request.variables; variable != nullptr;
       variable = variable->next_variable) {
    const Oid name = nameIn(*variable);
    for (const LibraryObject& object : kLibraryObjects) {
      if (name.size() != object.oid.size() + 1 || !startsWith(name, object.oid)) continue;
      if (changes.size() > kLongestText) return {origin.sender, changes + "; and more"};
      if (!changes.empty()) changes += "; ";
      changes += changeTo(object, name.back(), valueOf(*variable));
    }
  }
  return origin;
}

}  // namespace agentd::snmp
