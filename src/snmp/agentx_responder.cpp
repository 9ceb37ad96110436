#include "agentx_responder.h"

namespace agentd::snmp {
namespace {

constexpr unsigned long kNetworkByteOrder = 0x10;
constexpr long kProcessingError = 268;
/// So that a response fits the library's largest PDU, whatever its values.
constexpr long kMostRepeatedBindings = 60;

struct SearchRange {
  Oid start;
  bool inclusive = false;
  Oid end;  ///< empty: none
};

SearchRange rangeIn(const netsnmp_variable_list& variable) {
  Oid end = fromNative(variable.val.objid, variable.val_len / sizeof(oid));
  if (end == Oid{0, 0}) end.clear();  // how the library reads the null OID
  return {nameIn(variable), variable.type == ASN_PRIV_INCL_RANGE, std::move(end)};
}

void addException(netsnmp_pdu& response, OidView name, u_char type) {
  append(response.variables, name).type = type;
}

void answerGet(const Mib& mib, const Oid& name, netsnmp_pdu& response) {
  if (const std::optional<Value> value = mib.get(name))
    return assign(append(response.variables, name), *value);
  addException(response, name,
               mib.objectOf(name) != nullptr ? SNMP_NOSUCHINSTANCE : SNMP_NOSUCHOBJECT);
}

/// Answers with the first instance in `range`, and leaves in that what comes after it.
bool answerNext(const Mib& mib, SearchRange& range, netsnmp_pdu& response) {
  std::optional<Value> value =
      std::exchange(range.inclusive, false) ? mib.get(range.start) : std::nullopt;
  if (auto found = value ? std::nullopt : mib.next(range.start, range.end)) {
    range.start = std::move(found->name);
    value = std::move(found->value);
  }
  if (value) {
    assign(append(response.variables, range.start), *value);
  } else {
    addException(response, range.start, SNMP_ENDOFMIBVIEW);
  }
  return value.has_value();
}

/// A GetNext is a GetBulk in which nothing repeats.
void answerSearch(const Mib& mib, const netsnmp_pdu& request, netsnmp_pdu& response) {
  const bool isBulk = request.command == static_cast<int>(AgentxType::getBulk);
  std::vector<SearchRange> repeaters;
  long place = 0;
  for (const auto* variable = request.variables; variable != nullptr;
       variable = variable->next_variable) {
    SearchRange range = rangeIn(*variable);
    if (isBulk && place++ >= request.non_repeaters) {
      repeaters.push_back(std::move(range));
    } else {
      answerNext(mib, range, response);
    }
  }
  if (repeaters.empty()) return;
  long rounds = std::min(request.max_repetitions,
                         std::max(1L, kMostRepeatedBindings / std::ssize(repeaters)));
  for (bool anyFound = true; anyFound && rounds > 0; --rounds) {
    anyFound = false;
    for (SearchRange& range : repeaters) anyFound = answerNext(mib, range, response) || anyFound;
  }
}

void blame(const Checked<>& outcome, netsnmp_pdu& response) {
  if (outcome) return;
  response.errstat = static_cast<long>(outcome.error().status);
  response.errindex = outcome.error().binding;
}

}  // namespace

Pdu newAgentxPdu(AgentxType type, long session) {
  Pdu pdu(snmp_pdu_create(static_cast<int>(type)));
  if (!pdu) throw std::bad_alloc();
  pdu->sessid = session;
  pdu->errstat = pdu->errindex = 0;
  return pdu;
}

bool AgentxResponder::isRequest(const netsnmp_pdu& pdu) {
  return pdu.command >= static_cast<int>(AgentxType::get) &&
         pdu.command <= static_cast<int>(AgentxType::cleanupSet);
}

Pdu AgentxResponder::answer(const netsnmp_pdu& request) {
  const auto type = static_cast<AgentxType>(request.command);
  // A master that waits too long sends a phase again. One answer serves for both.
  const Packet packet{request.command, request.transid, request.reqid};
  if (type >= AgentxType::testSet && std::exchange(lastPhase_, packet) == packet) return {};

  Pdu response = newAgentxPdu(AgentxType::response, request.sessid);
  response->transid = request.transid;
  response->reqid = request.reqid;
  response->flags |= request.flags & kNetworkByteOrder;
  const std::scoped_lock lock(services_.lock);
  if (type == AgentxType::get) {
    for (const auto* variable = request.variables; variable != nullptr;
         variable = variable->next_variable)
      answerGet(services_.mib, nameIn(*variable), *response);
  } else if (type < AgentxType::testSet) {
    answerSearch(services_.mib, request, *response);
  } else {
    advanceSet(request, *response);
  }
  return type != AgentxType::cleanupSet ? std::move(response) : nullptr;
}

void AgentxResponder::advanceSet(const netsnmp_pdu& request, netsnmp_pdu& response) {
  const auto type = static_cast<AgentxType>(request.command);
  SetProcessor& sets = services_.sets;
  if (type == AgentxType::testSet) {
    sets.finish();  // one that the master gave up on
    openSet_ = request.transid;
    int number = 0;
    for (const auto* variable = request.variables; variable != nullptr;
         variable = variable->next_variable)
      sets.add({nameIn(*variable), valueOf(*variable), ++number});
    blame(sets.test(), response);
  } else if (openSet_ != request.transid) {
    response.errstat = kProcessingError;
  } else if (type == AgentxType::commitSet) {
    // The manager has its answer before the clean-up, so all the work is done here.
    blame(sets.commit(), response);
  } else {
    if (type == AgentxType::undoSet) blame(sets.undo(), response);
    sets.finish();
    openSet_.reset();
  }
}

}  // namespace agentd::snmp
