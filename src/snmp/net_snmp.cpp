#include "net_snmp.h"

#include <cstdlib>
#include <exception>
#include <new>

#include "base/log.h"

namespace agentd::snmp {

NativeOid toNative(OidView name) { return {name.begin(), name.end()}; }

Oid fromNative(const oid* arcs, size_t count) { return {arcs, arcs + count}; }

Oid nameIn(const netsnmp_variable_list& variable) {
  return fromNative(variable.name, variable.name_length);
}

Value valueOf(const netsnmp_variable_list& variable) {
  const auto type = static_cast<Type>(variable.type);
  switch (type) {
    case Type::integer:
      return {type, std::int64_t{static_cast<std::int32_t>(*variable.val.integer)}};
    case Type::unsigned32:
      return {type, std::int64_t{static_cast<std::uint32_t>(*variable.val.integer)}};
    case Type::ipAddress:
    case Type::octetString:
      return {type, std::string(variable.val.string, variable.val.string + variable.val_len)};
    case Type::objectId:
      return {type, fromNative(variable.val.objid, variable.val_len / sizeof(oid))};
    default: return {type, std::int64_t{0}};  // nothing writable has such a type
  }
}

void assign(netsnmp_variable_list& variable, const Value& value) {
  const auto set = [&](const void* data, size_t size) {
    snmp_set_var_typed_value(&variable, static_cast<u_char>(value.type), data, size);
  };
  if (value.type == Type::octetString || value.type == Type::ipAddress) {
    set(value.octets().data(), value.octets().size());
  } else if (value.type == Type::objectId) {
    const NativeOid arcs = toNative(value.oid());
    set(arcs.data(), arcs.size() * sizeof(oid));
  } else if (value.type == Type::counter64) {
    const auto count = static_cast<std::uint64_t>(value.number());
    const struct counter64 halves{count >> 32U, count & 0xffffffffU};
    set(&halves, sizeof halves);
  } else {
    const long number = value.number();
    set(&number, sizeof number);
  }
}

netsnmp_variable_list& append(netsnmp_variable_list*& list, OidView name) {
  const NativeOid arcs = toNative(name);
  auto* added = snmp_varlist_add_variable(&list, arcs.data(), arcs.size(), ASN_NULL, nullptr, 0);
  if (added == nullptr) throw std::bad_alloc();
  return *added;
}

Variables variablesOf(const Notification& notification) {
  netsnmp_variable_list* list = nullptr;
  assign(append(list, kSnmpTrapOid), {Type::objectId, notification.type});
  Variables variables(list);
  for (const Binding& binding : notification.bindings)
    assign(append(list, binding.name), binding.value);
  return variables;
}

void runOrAbort(absl::FunctionRef<void()> body) noexcept {
  try {
    body();
  } catch (const std::exception& exception) {
    log::error("internal error: {}", exception.what());
    std::abort();
  }
}

}  // namespace agentd::snmp
