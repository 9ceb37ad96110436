#pragma once

#include "net_snmp.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// The types of PDU in RFC 2741. Net-SNMP does not install the header that names them.
enum class AgentxType : std::uint8_t {
  close = 2,
  registration = 3,
  unregistration = 4,
  get = 5,
  getNext = 6,
  getBulk = 7,
  testSet = 8,
  commitSet = 9,
  undoSet = 10,
  cleanupSet = 11,
  notify = 12,
  response = 18,
};

[[nodiscard]] Pdu newAgentxPdu(AgentxType type, long session);

/// Answers the master's requests, as RFC 2741 section 7.2 lays down. The library could, but it
/// passes each one through a pipe to itself and back, which takes a third of the round trip.
class AgentxResponder {
 public:
  explicit AgentxResponder(const Services& services) : services_(services) {}

  [[nodiscard]] static bool isRequest(const netsnmp_pdu& pdu);
  /// Null if no response is due.
  [[nodiscard]] Pdu answer(const netsnmp_pdu& request);

 private:
  /// The fields by which a PDU that the master sent again is known.
  struct Packet {
    int type = 0;
    long transaction = 0;
    long id = 0;

    bool operator==(const Packet&) const = default;
  };

  void advanceSet(const netsnmp_pdu& request, netsnmp_pdu& response);

  const Services& services_;
  Packet lastPhase_;
  std::optional<long> openSet_;  ///< its transaction
};

}  // namespace agentd::snmp
