// SNMP's OIDs, values and errors, independent of Net-SNMP's types.
#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <cstdint>
#include <expected>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

namespace agentd::snmp {

using Oid = absl::InlinedVector<std::uint32_t, 32>;
using OidView = std::span<const std::uint32_t>;

[[nodiscard]] inline bool precedes(OidView left, OidView right) {
  return std::lexicographical_compare(left.begin(), left.end(), right.begin(), right.end());
}

[[nodiscard]] inline bool startsWith(OidView name, OidView prefix) {
  return name.size() >= prefix.size() && std::equal(prefix.begin(), prefix.end(), name.begin());
}

[[nodiscard]] Oid join(OidView head, OidView tail);
[[nodiscard]] Oid join(OidView head, std::initializer_list<std::uint32_t> tail);
[[nodiscard]] std::string dotted(OidView name);  ///< such as ".1.3.6"

/// The values are the BER tags. A manager's binding may carry any other tag too.
enum class Type : std::uint8_t {
  integer = 0x02,
  octetString = 0x04,
  objectId = 0x06,
  ipAddress = 0x40,
  counter32 = 0x41,
  unsigned32 = 0x42,  ///< also Gauge32
  timeTicks = 0x43,
  counter64 = 0x46,
};

struct Value {
  Type type = Type::integer;
  /// A Counter64 is held by its bit pattern.
  std::variant<std::int64_t, std::string, Oid> content;

  std::int64_t number() const { return std::get<std::int64_t>(content); }
  const std::string& octets() const { return std::get<std::string>(content); }
  const Oid& oid() const { return std::get<Oid>(content); }
  bool operator==(const Value&) const = default;
};

struct Binding {
  Oid name;
  Value value;
  int number = 0;  ///< its place in a SET, from 1
};

/// The error-status values of RFC 3416 that a SET can end in here.
enum class ErrorStatus : std::uint8_t {
  tooBig = 1,
  genErr = 5,
  wrongType = 7,
  wrongLength = 8,
  wrongValue = 10,
  noCreation = 11,
  inconsistentValue = 12,
  resourceUnavailable = 13,
  commitFailed = 14,
  undoFailed = 15,
  notWritable = 17,
  inconsistentName = 18,
};

[[nodiscard]] std::string_view nameOf(ErrorStatus status);

struct Refusal {
  ErrorStatus status = ErrorStatus::genErr;
  std::string reason;
  int binding = 0;  ///< the number of the binding at fault; zero if there is none
};

template <class T = void>
using Checked = std::expected<T, Refusal>;

[[nodiscard]] inline std::unexpected<Refusal> refuse(ErrorStatus status, std::string reason,
                                                     int binding = 0) {
  return std::unexpected(Refusal{status, std::move(reason), binding});
}

}  // namespace agentd::snmp
