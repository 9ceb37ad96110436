#include "request_handler.h"

#include <mutex>
#include <optional>
#include <utility>

#include "answer_size.h"
#include "base/log.h"

namespace agentd::snmp {
namespace {

/// The origin of the current SET, kept until one of our handlers takes it. Net-SNMP offers no way
/// to pass it along, but handles only one request at a time.
std::optional<SetOrigin> originOfOpenSet;

void get(const Mib& mib, netsnmp_request_info& request) {
  const Oid name = nameIn(*request.requestvb);
  if (const std::optional<Value> value = mib.get(name)) {
    assign(*request.requestvb, *value);
  } else {
    netsnmp_request_set_error(
        &request, mib.objectOf(name) != nullptr ? SNMP_NOSUCHINSTANCE : SNMP_NOSUCHOBJECT);
  }
}

/// A request that is left unanswered goes on to the next subtree.
void getNext(const Mib& mib, OidView root, netsnmp_request_info& request) {
  const Oid start = nameIn(*request.requestvb);
  const Oid end = fromNative(request.range_end, request.range_end_len);
  if (const std::optional<Binding> found = mib.next(precedes(start, root) ? root : start, end)) {
    const NativeOid name = toNative(found->name);
    snmp_set_var_objid(request.requestvb, name.data(), name.size());
    assign(*request.requestvb, found->value);
  }
}

void report(const Checked<>& outcome, netsnmp_request_info& request) {
  if (!outcome && outcome.error().binding == request.index) {
    netsnmp_request_set_error(&request, static_cast<int>(outcome.error().status));
  }
}

void serve(Services& services, int mode, OidView root, netsnmp_request_info& request) {
  SetProcessor& sets = services.sets;
  switch (mode) {
    case MODE_GET: return get(services.mib, request);
    case MODE_GETNEXT: return getNext(services.mib, root, request);
    case MODE_SET_RESERVE1:
      sets.add({nameIn(*request.requestvb), valueOf(*request.requestvb), request.index});
      if (auto origin = std::exchange(originOfOpenSet, {})) sets.setOrigin(std::move(*origin));
      return;
    case MODE_SET_RESERVE2: return report(sets.test(), request);
    // A failure in MODE_SET_COMMIT could not be undone, so all the work is done here.
    case MODE_SET_ACTION: return report(sets.commit(), request);
    case MODE_SET_UNDO: return report(sets.undo(), request);
    default: return sets.finish();
  }
}

int handle(netsnmp_mib_handler* handler, netsnmp_handler_registration* registration,
           netsnmp_agent_request_info* info, netsnmp_request_info* requests) {
  runOrAbort([&] {
    auto& services = *static_cast<Services*>(handler->myvoid);
    const Oid root = fromNative(registration->rootoid, registration->rootoid_len);
    const std::scoped_lock lock(services.lock);
    for (netsnmp_request_info* request = requests; request != nullptr; request = request->next) {
      if (request->processed == 0 || MODE_IS_SET(info->mode)) {
        serve(services, info->mode, root, *request);
      }
    }
  });
  return SNMP_ERR_NOERROR;
}

void answerTooBig(netsnmp_session& session, netsnmp_pdu& request) {
  snmp_free_varbind(std::exchange(request.variables, nullptr));
  Pdu response(snmp_clone_pdu(&request));
  if (!response) return;
  response->command = SNMP_MSG_RESPONSE;
  response->errstat = SNMP_ERR_TOOBIG;
  response->errindex = 0;
  if (snmp_send(&session, response.get()) == 0) return;
  static_cast<void>(response.release());  // the library has freed it
  for (const int counter : {STAT_SNMPOUTPKTS, STAT_SNMPOUTGETRESPONSES, STAT_SNMPOUTTOOBIGS})
    snmp_increment_statistic(counter);
}

/// This count grows with each successful request. Some Net-SNMP versions count SETs as reads.
u_int bindingsServed() {
  return snmp_get_statistic(STAT_SNMPINTOTALSETVARS) + snmp_get_statistic(STAT_SNMPINTOTALREQVARS);
}

netsnmp_handler_registration* registrationOf(Services& services, const char* name, OidView root,
                                             int modes) {
  const NativeOid arcs = toNative(root);
  netsnmp_handler_registration* registration =
      netsnmp_create_handler_registration(name, handle, arcs.data(), arcs.size(), modes);
  if (registration != nullptr) registration->handler->myvoid = &services;
  return registration;
}

}  // namespace

int handleRequest(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu, void* magic) {
  if (operation != NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE) return 1;
  const AnswerSize size(*session, *pdu);
  if (count_varbinds(pdu->variables) > SetProcessor::kMostBindings && check_access(pdu) == 0) {
    answerTooBig(*session, *pdu);
    return 1;
  }
  if (pdu->command != SNMP_MSG_SET) return handle_snmp_packet(operation, session, id, pdu, magic);
  runOrAbort([&] { originOfOpenSet = originOf(*session, *pdu); });
  const u_int written = bindingsServed();
  const int handled = handle_snmp_packet(operation, session, id, pdu, magic);
  runOrAbort([&] {
    // A SET of the library's objects alone never reaches the SetProcessor.
    const std::optional<SetOrigin> origin = std::exchange(originOfOpenSet, {});
    if (origin && bindingsServed() != written) logAcceptedSet(*origin, {});
  });
  return handled;
}

Result<> registerModules(Services& services) {
  for (const Mib::Capability& capability : services.mib.capabilities()) {
    NativeOid id = toNative(capability.id);
    register_sysORTable(id.data(), id.size(), capability.description.c_str());
  }
  for (const Mib::Module& module : services.mib.modules()) {
    auto* registration =
        registrationOf(services, module.name.c_str(), module.root, HANDLER_CAN_RWRITE);
    if (netsnmp_register_handler(registration) != MIB_REGISTERED_OK) {
      return failure("cannot register {} at {}", module.name, dotted(module.root));
    }
  }
  return {};
}

void Instances::apply(Services& services, const Overlay::Change& change) {
  const Oid& name = change.instance;
  if (!change.shown) {
    if (const auto found = registrations_.extract(name)) netsnmp_unregister_handler(found.mapped());
    return;
  }
  auto* registration = registrationOf(services, "overlay", name, HANDLER_CAN_RONLY);
  if (netsnmp_register_read_only_instance(registration) == MIB_REGISTERED_OK) {
    registrations_[name] = registration;
  } else {
    log::warning("cannot register {}", dotted(name));
  }
}

}  // namespace agentd::snmp
