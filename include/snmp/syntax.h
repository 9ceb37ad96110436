// A Syntax<T> is an object's SYNTAX clause together with its conversions to and from the C++ type
// T. Columns and index parts are both declared with one.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "snmp/value.h"

namespace agentd::snmp {

struct Range {
  std::int64_t low = 0;
  std::int64_t high = 0;

  // NOLINTNEXTLINE(google-explicit-constructor): so that a list can read {0, {16, 99}}
  Range(std::int64_t only) : low(only), high(only) {}
  Range(std::int64_t first, std::int64_t last) : low(first), high(last) {}
};

/// A type with its allowed ranges: of values for a number, and of lengths for a string.
struct Constraint {
  Type type = Type::integer;
  std::vector<Range> ranges;  ///< empty: all

  /// Refuses with wrongType, wrongLength or wrongValue.
  [[nodiscard]] Checked<> check(const Value& value) const;
};

template <class T>
struct Syntax {
  Constraint constraint;
  std::function<Value(const T&)> encode;
  /// Is called only for values that meet the constraint, and may still refuse one.
  std::function<Checked<T>(const Value&)> decode;

  [[nodiscard]] Checked<T> parse(const Value& value) const {
    return constraint.check(value).and_then([&] { return decode(value); });
  }
};

template <class T>
Syntax<T> number(Type type, std::vector<Range> ranges = {}) {
  return {{type, std::move(ranges)},
          [type](const T& value) { return Value{type, static_cast<std::int64_t>(value)}; },
          [](const Value& value) -> Checked<T> { return static_cast<T>(value.number()); }};
}

template <class T = std::int32_t>
Syntax<T> integer(std::vector<Range> ranges = {}) {
  return number<T>(Type::integer, std::move(ranges));
}

template <class T = std::uint32_t>
Syntax<T> unsigned32(std::vector<Range> ranges = {}) {
  return number<T>(Type::unsigned32, std::move(ranges));
}

/// T must be constructible from a string of octets, and return that string from octets().
template <class T>
Syntax<T> octetString(std::vector<Range> sizes) {
  return {{Type::octetString, std::move(sizes)},
          [](const T& value) { return Value{Type::octetString, value.octets()}; },
          [](const Value& value) -> Checked<T> { return T(value.octets()); }};
}

/// T must be constructible from sub-identifiers, and return them from arcs().
template <class T>
Syntax<T> objectId() {
  return {{Type::objectId, {}},
          [](const T& value) { return Value{Type::objectId, join(value.arcs(), {})}; },
          [](const Value& value) -> Checked<T> { return T(OidView(value.oid())); }};
}

/// Reports the low 32 bits of a count.
Syntax<std::uint64_t> counter32();
/// A quantity that saturates at 2^32 - 1.
Syntax<std::uint64_t> gauge32();
Syntax<std::uint64_t> counter64();
Syntax<bool> truthValue();
Syntax<std::chrono::steady_clock::duration> timeTicks();
/// SnmpAdminString. Managers must write UTF-8. Overlong output is cut at a character boundary.
Syntax<std::string> adminString();
/// BITS with `count` bits, at most eight. Bit n of the MIB is 1 << n here.
Syntax<std::uint8_t> bits(unsigned count);

/// Extends a syntax to refuse, with wrongValue, each value for which `whyNot` returns a reason.
template <class T>
Syntax<T> narrowed(Syntax<T> syntax, auto whyNot) {
  syntax.decode = [plain = std::move(syntax.decode), whyNot](const Value& value) {
    return plain(value).and_then([&](T decoded) -> Checked<T> {
      if (std::optional<std::string> why = whyNot(decoded))
        return refuse(ErrorStatus::wrongValue, *why);
      return decoded;
    });
  };
  return syntax;
}

}  // namespace agentd::snmp
