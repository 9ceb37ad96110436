#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "agentx_codec.h"
#include "snmp/session.h"

namespace agentd::snmp::agentx {

/// Answers the master's requests, as RFC 2741 section 7.2 lays down. Every request that calls for
/// a response gets one that snmpd can read, since snmpd drops a subagent that leaves it waiting.
class Responder {
 public:
  explicit Responder(const Services& services) : services_(services) {}

  [[nodiscard]] static bool isRequest(PduType type) {
    return type >= PduType::get && type <= PduType::cleanupSet;
  }
  /// Nothing if no response is due.
  [[nodiscard]] std::optional<std::string> answer(const Pdu& request);

 private:
  /// snmpd asks for a GETBULK's repetitions one by one, all in one transaction, and sends nothing
  /// if together they outgrow a datagram. By default they are at most 100 bindings, so that takes a
  /// large first answer.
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
  std::optional<std::uint32_t> openSet_;  ///< its transaction
};

}  // namespace agentd::snmp::agentx
