#include "snmp/syntax.h"

#include <fmt/core.h>

namespace agentd::snmp {
namespace {

constexpr std::uint64_t kMax32 = 0xffffffff;

std::string_view describe(Type type) {
  switch (type) {
    case Type::integer: return "an INTEGER";
    case Type::octetString: return "an OCTET STRING";
    case Type::objectId: return "an OBJECT IDENTIFIER";
    case Type::counter32: return "a Counter32";
    case Type::unsigned32: return "an Unsigned32";
    case Type::timeTicks: return "a TimeTicks";
    case Type::counter64: return "a Counter64";
  }
  return "of another type";
}

std::string describe(const std::vector<Range>& ranges) {
  std::string text;
  for (const Range& range : ranges) {
    if (!text.empty()) text += &range == &ranges.back() ? " or " : ", ";
    text += std::to_string(range.low);
    if (range.high == range.low) continue;
    text += fmt::format("{}{}", range.high == range.low + 1 ? ", " : " to ", range.high);
  }
  return text;
}

template <class T>
Syntax<T> readOnly(Type type, auto content) {
  return {{type, {}}, [=](const T& value) { return Value{type, content(value)}; }, {}};
}

}  // namespace

Checked<> Constraint::check(const Value& value) const {
  if (value.type != type) {
    return refuse(ErrorStatus::wrongType, fmt::format("the value must be {}, and is {}",
                                                      describe(type), describe(value.type)));
  }
  if (ranges.empty()) return {};
  const bool isString = type == Type::octetString;
  const std::int64_t measure = isString ? std::ssize(value.octets()) : value.number();
  for (const Range& range : ranges) {
    if (measure >= range.low && measure <= range.high) return {};
  }
  return refuse(isString ? ErrorStatus::wrongLength : ErrorStatus::wrongValue,
                fmt::format("the {} must be {}, not {}", isString ? "length" : "value",
                            describe(ranges), measure));
}

Syntax<std::uint64_t> counter32() {
  return readOnly<std::uint64_t>(Type::counter32, [](std::uint64_t count) {
    return static_cast<std::int64_t>(count & kMax32);
  });
}

Syntax<std::uint64_t> gauge32() {
  return readOnly<std::uint64_t>(Type::unsigned32, [](std::uint64_t level) {
    return static_cast<std::int64_t>(std::min(level, kMax32));
  });
}

Syntax<std::uint64_t> counter64() { return number<std::uint64_t>(Type::counter64); }

Syntax<bool> truthValue() {
  return {{Type::integer, {1, 2}},
          [](bool truth) {
            return Value{Type::integer, std::int64_t{truth ? 1 : 2}};
          },
          [](const Value& value) -> Checked<bool> { return value.number() == 1; }};
}

Syntax<std::string> adminString() {
  return readOnly<std::string>(Type::octetString, [](const std::string& text) {
    size_t size = std::min<size_t>(text.size(), 255);
    while (size > 0 && (static_cast<std::uint8_t>(text[size]) & 0xc0U) == 0x80) --size;
    return text.substr(0, size);
  });
}

Syntax<std::uint8_t> bits() {
  return readOnly<std::uint8_t>(Type::octetString, [](std::uint8_t set) {
    unsigned octet = 0;
    for (unsigned bit = 0; bit < 8; ++bit) {
      if ((set & (1U << bit)) != 0) octet |= 0x80U >> bit;
    }
    return std::string(1, static_cast<char>(octet));
  });
}

}  // namespace agentd::snmp
