#include "snmp/syntax.h"

#include <array>
#include <bit>
#include <cstddef>
#include <format>
#include <iterator>
#include <ratio>

namespace agentd::snmp {
namespace {

constexpr std::uint64_t kMax32 = 0xffffffff;

std::string_view describe(Type type) {
  switch (type) {
    case Type::integer: return "an INTEGER";
    case Type::octetString: return "an OCTET STRING";
    case Type::objectId: return "an OBJECT IDENTIFIER";
    case Type::ipAddress: return "an IpAddress";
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
    text += std::format("{}{}", range.high == range.low + 1 ? ", " : " to ", range.high);
  }
  return text;
}

bool continuesCharacter(char octet) { return (static_cast<std::uint8_t>(octet) & 0xc0U) == 0x80; }

/// The length of the valid UTF-8 prefix of `text` (RFC 3629: shortest forms, no surrogates).
size_t lengthOfUtf8(std::string_view text) {
  constexpr std::array<std::uint32_t, 5> kLowest{0, 0, 0x80, 0x800, 0x10000};
  size_t at = 0;
  while (at < text.size()) {
    const auto first = static_cast<std::uint8_t>(text[at]);
    const auto size = static_cast<size_t>(std::countl_one(first));
    if (size == 1 || size >= kLowest.size() || at + size > text.size()) break;
    std::uint32_t code = first & (0x7fU >> size);
    for (size_t next = 1; next < size; ++next) {
      if (!continuesCharacter(text[at + next])) return at;
      code = code << 6U | (static_cast<std::uint8_t>(text[at + next]) & 0x3fU);
    }
    if (code < kLowest.at(size) || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) break;
    at += std::max<size_t>(size, 1);
  }
  return at;
}

template <class T>
Syntax<T> readOnly(Type type, auto content) {
  return {{type, {}}, [=](const T& value) { return Value{type, content(value)}; }, {}};
}

}  // namespace

Checked<> Constraint::check(const Value& value) const {
  if (value.type != type) {
    return refuse(ErrorStatus::wrongType, std::format("the value must be {}, and is {}",
                                                      describe(type), describe(value.type)));
  }
  if (ranges.empty()) return {};
  const bool isString = type == Type::octetString || type == Type::ipAddress;
  const std::int64_t measure = isString ? std::ssize(value.octets()) : value.number();
  for (const Range& range : ranges) {
    if (measure >= range.low && measure <= range.high) return {};
  }
  return refuse(isString ? ErrorStatus::wrongLength : ErrorStatus::wrongValue,
                std::format("the {} must be {}, not {}", isString ? "length" : "value",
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
          [](bool truth) { return Value{Type::integer, std::int64_t{truth ? 1 : 2}}; },
          [](const Value& value) -> Checked<bool> { return value.number() == 1; }};
}

Syntax<std::chrono::steady_clock::duration> timeTicks() {
  return readOnly<std::chrono::steady_clock::duration>(Type::timeTicks, [](auto span) {
    const auto ticks =
        std::chrono::duration_cast<std::chrono::duration<std::int64_t, std::centi>>(span);
    return ticks.count() & std::int64_t{kMax32};
  });
}

Syntax<std::string> adminString() {
  constexpr size_t kLongest = 255;
  const auto encode = [](const std::string& text) {
    size_t size = std::min(text.size(), size_t{kLongest});
    while (size > 0 && continuesCharacter(text[size])) --size;
    return Value{Type::octetString, text.substr(0, size)};
  };
  const auto decode = [](const Value& value) -> Checked<std::string> {
    const size_t sound = lengthOfUtf8(value.octets());
    if (sound == value.octets().size()) return value.octets();
    return refuse(ErrorStatus::wrongValue,
                  std::format("the text is not UTF-8, from octet {} on", sound + 1));
  };
  return {{Type::octetString, {{0, kLongest}}}, encode, decode};
}

Syntax<std::uint8_t> bits(unsigned count) {
  // Bit 0 is the octet's most significant bit. RFC 3417 says to ignore bits beyond the last.
  const auto mirrored = [](unsigned octet) {
    unsigned mirror = 0;
    for (unsigned bit = 0; bit < 8; ++bit) mirror |= (octet >> bit & 1U) << (7 - bit);
    return mirror;
  };
  return {{Type::octetString, {{0, 1}}},
          [=](std::uint8_t set) {
            return Value{Type::octetString, std::string(1, static_cast<char>(mirrored(set)))};
          },
          [=](const Value& value) -> Checked<std::uint8_t> {
            const auto octet =
                static_cast<std::uint8_t>(value.octets().empty() ? '\0' : value.octets()[0]);
            return static_cast<std::uint8_t>(mirrored(octet) & ((1U << count) - 1));
          }};
}

}  // namespace agentd::snmp
