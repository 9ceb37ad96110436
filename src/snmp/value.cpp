#include "snmp/value.h"

namespace agentd::snmp {

Oid join(OidView head, OidView tail) {
  Oid name(head.begin(), head.end());
  name.insert(name.end(), tail.begin(), tail.end());
  return name;
}

Oid join(OidView head, std::initializer_list<std::uint32_t> tail) {
  return join(head, OidView(tail.begin(), tail.size()));
}

std::string dotted(OidView name) {
  std::string text;
  for (const std::uint32_t arc : name) text += "." + std::to_string(arc);
  return text;
}

std::string_view nameOf(ErrorStatus status) {
  switch (status) {
    case ErrorStatus::tooBig: return "tooBig";
    case ErrorStatus::wrongType: return "wrongType";
    case ErrorStatus::wrongLength: return "wrongLength";
    case ErrorStatus::wrongValue: return "wrongValue";
    case ErrorStatus::noCreation: return "noCreation";
    case ErrorStatus::inconsistentValue: return "inconsistentValue";
    case ErrorStatus::resourceUnavailable: return "resourceUnavailable";
    case ErrorStatus::commitFailed: return "commitFailed";
    case ErrorStatus::undoFailed: return "undoFailed";
    case ErrorStatus::notWritable: return "notWritable";
    case ErrorStatus::inconsistentName: return "inconsistentName";
    case ErrorStatus::genErr: break;
  }
  return "genErr";
}

}  // namespace agentd::snmp
