#include "snmp/index.h"

#include <cstddef>

namespace agentd::snmp {
namespace {

/// The size of a fixed-size string. An index encodes such a string without its length.
std::optional<size_t> fixedSize(const Constraint& constraint) {
  if (constraint.ranges.size() != 1) return std::nullopt;
  const Range& sizes = constraint.ranges.front();
  if (sizes.low != sizes.high) return std::nullopt;
  return static_cast<size_t>(sizes.low);
}

std::optional<OidView> take(OidView& index, size_t count) {
  if (count > index.size()) return std::nullopt;
  const OidView taken = index.first(count);
  index = index.subspan(count);
  return taken;
}

std::optional<OidView> takeCounted(OidView& index) {
  const auto count = take(index, 1);
  return count ? take(index, count->front()) : std::nullopt;
}

}  // namespace

void appendIndexValue(const Constraint& constraint, const Value& value, Oid& index) {
  if (constraint.type == Type::octetString) {
    if (!fixedSize(constraint)) index.push_back(static_cast<std::uint32_t>(value.octets().size()));
    for (const char octet : value.octets()) index.push_back(static_cast<std::uint8_t>(octet));
  } else if (constraint.type == Type::objectId) {
    index.push_back(static_cast<std::uint32_t>(value.oid().size()));
    index.insert(index.end(), value.oid().begin(), value.oid().end());
  } else {
    index.push_back(static_cast<std::uint32_t>(value.number()));
  }
}

std::optional<Value> takeIndexValue(const Constraint& constraint, OidView& index) {
  if (constraint.type == Type::octetString) {
    const auto size = fixedSize(constraint);
    const auto arcs = size ? take(index, *size) : takeCounted(index);
    if (!arcs) return std::nullopt;
    std::string octets;
    for (const std::uint32_t arc : *arcs) {
      if (arc > 0xff) return std::nullopt;
      octets += static_cast<char>(arc);
    }
    return Value{constraint.type, std::move(octets)};
  }
  if (constraint.type == Type::objectId) {
    const auto arcs = takeCounted(index);
    if (!arcs || arcs->size() < 2) return std::nullopt;
    return Value{constraint.type, join(*arcs, {})};
  }
  const auto arc = take(index, 1);
  if (!arc) return std::nullopt;
  return Value{constraint.type, std::int64_t{arc->front()}};
}

}  // namespace agentd::snmp
