#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "agentx_codec.h"
#include "snmp/session.h"

namespace agentd::snmp::agentx {

/// Answers the master's requests (RFC 2741 section 7.2). Every request that needs a response gets
/// one that snmpd can read, because snmpd drops a subagent that leaves it waiting.
class Responder {
 public:
  explicit Responder(const Services& services) : services_(services) {}

  [[nodiscard]] static bool isRequest(PduType type) {
    return type >= PduType::get && type <= PduType::cleanupSet;
  }
  /// Returns nothing if the request needs no response.
  [[nodiscard]] std::optional<std::string> answer(const Pdu& request);

 private:
  /// snmpd fetches a GETBULK's repetitions one by one in a single transaction, and sends the
  /// manager nothing if together they exceed a datagram. By default there are at most 100 bindings,
  /// so the total needs tracking only after a large first answer.
  struct LargeRead {
    std::uint32_t transaction = 0;
    size_t octets = 0;
    int answersLeft = 0;
  };

  [[nodiscard]] std::string read(const Header& header, Reader payload);
  [[nodiscard]] std::string testSet(const Header& header, Reader payload);
  [[nodiscard]] std::string advanceSet(const Header& header);

  Services services_;
  LargeRead largeRead_;
  Header lastPhase_;
  std::optional<std::uint32_t> openSet_;  ///< the transaction ID of the SET in progress
};

}  // namespace agentd::snmp::agentx
