// Keeps the standalone agent's answers within the size that the manager accepts.
//
// Net-SNMP sends nothing if a v1 or v2c answer exceeds a datagram, and returns genErr for an SNMPv3
// GETBULK that it has to shorten. So the limit is hidden from it and applied during encoding.
#pragma once

#include <cstddef>

#include "net_snmp.h"

namespace agentd::snmp {

/// While this object exists, encodeMessage() applies the size limit of `request`.
class AnswerSize {
 public:
  AnswerSize(const netsnmp_session& session, netsnmp_pdu& request);
  AnswerSize(const AnswerSize&) = delete;
  AnswerSize& operator=(const AnswerSize&) = delete;
  ~AnswerSize();
};

/// The encoder for listening sessions. An oversized GETBULK answer loses bindings from its end, and
/// any other oversized answer becomes tooBig.
int encodeMessage(netsnmp_session* session, netsnmp_pdu* pdu, u_char** buffer, size_t* capacity,
                  size_t* length);

}  // namespace agentd::snmp
