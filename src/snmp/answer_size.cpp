#include "answer_size.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>

namespace agentd::snmp {
namespace {

struct AnswerLimit {
  size_t octets = 0;
  bool mayShorten = false;
};

/// The current request's limit. Net-SNMP handles one at a time, and tells the encoder nothing.
std::optional<AnswerLimit> openLimit;

/// Makes an answer of `length` octets shorter. Returns false if it cannot be.
bool shorten(netsnmp_pdu& answer, size_t length, const AnswerLimit& limit) {
  const auto count = static_cast<size_t>(count_varbinds(answer.variables));
  if (count == 0) return false;
  netsnmp_variable_list** rest = &answer.variables;
  if (limit.mayShorten && answer.errstat == SNMP_ERR_NOERROR && count > 1) {
    for (size_t kept = std::max<size_t>(1, count * limit.octets / length); kept > 0; --kept)
      rest = &(*rest)->next_variable;
  } else {
    answer.errstat = SNMP_ERR_TOOBIG;
    answer.errindex = 0;
    snmp_increment_statistic(STAT_SNMPOUTTOOBIGS);
  }
  snmp_free_varbind(std::exchange(*rest, nullptr));
  return true;
}

}  // namespace

AnswerSize::AnswerSize(const netsnmp_session& session, netsnmp_pdu& request) {
  // Only an SNMPv3 request states a limit.
  const auto stated = static_cast<size_t>(std::exchange(request.msgMaxSize, INT32_MAX));
  openLimit = {stated != 0 ? stated : session.sndMsgMaxSize, request.command == SNMP_MSG_GETBULK};
}

AnswerSize::~AnswerSize() { openLimit.reset(); }

int encodeMessage(netsnmp_session* session, netsnmp_pdu* pdu, u_char** buffer, size_t* capacity,
                  size_t* length) {
  do {
    *length = 0;
    if (snmp_build(buffer, capacity, length, session, pdu) != 0) return -1;
  } while (openLimit && *length > openLimit->octets && shorten(*pdu, *length, *openLimit));
  // The library encodes from the end of the buffer, and sends from its start.
  std::memmove(*buffer, *buffer + (*capacity - *length), *length);
  return 0;
}

}  // namespace agentd::snmp
