// Keeps the standalone agent's answers within what their receiver takes.
//
// Net-SNMP's own way sends nothing if a community's answer outgrows a datagram, and turns an SNMPv3
// GETBULK that it has to shorten into genErr. So the library is told of no limit, and the limit is
// applied when the message is encoded.
#pragma once

#include <cstddef>

#include "net_snmp.h"

namespace agentd::snmp {

/// While it lives, encodeMessage() holds answers against the limit of this request.
class AnswerSize {
 public:
  AnswerSize(const netsnmp_session& session, netsnmp_pdu& request);
  AnswerSize(const AnswerSize&) = delete;
  AnswerSize& operator=(const AnswerSize&) = delete;
  ~AnswerSize();
};

/// The encoder of a session on which requests arrive. A GETBULK's answer that is too long loses
/// bindings from its end, and any other becomes tooBig.
int encodeMessage(netsnmp_session* session, netsnmp_pdu* pdu, u_char** buffer, size_t* capacity,
                  size_t* length);

}  // namespace agentd::snmp
