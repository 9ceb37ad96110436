#include "model/prefix.h"

#include <algorithm>
#include <array>

#include "model/index.h"

namespace agentd::model {
namespace {

/// Sets all bits after the first `length` to those of `filler`.
Address filledAfter(const Address& address, unsigned length, std::uint8_t filler) {
  std::array<char, Address::kCapacity> octets{};
  for (unsigned place = 0; place < address.size(); ++place) {
    const unsigned kept = std::clamp(length, place * 8, place * 8 + 8) - place * 8;
    const unsigned hostBits = 0xffU >> kept;
    const auto octet = static_cast<std::uint8_t>(address.view()[place]);
    octets.at(place) = static_cast<char>((octet & ~hostBits) | (filler & hostBits));
  }
  return Address({octets.data(), address.size()});
}

/// The length of the largest prefix that starts where `range` does, and lies within it.
unsigned shortestLengthIn(const AddressRange& range) {
  unsigned low = 0;
  auto high = static_cast<unsigned>(range.first.size() * 8);
  while (low < high) {
    const unsigned middle = (low + high) / 2;
    if (range.contains(Prefix::of(range.first, middle).range())) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

}  // namespace

AddressRange AddressRange::all(size_t octets) {
  return Prefix{Address(std::string(octets, '\0'))}.range();
}

std::string AddressRange::text() const {
  const Prefixes parts = prefixesOf(*this);
  return parts.size() == 1 ? parts[0].text() : std::format("{}-{}", textOf(first), textOf(last));
}

Prefix Prefix::of(const Address& address, unsigned length) {
  return {filledAfter(address, length, 0), static_cast<std::uint8_t>(length)};
}

AddressRange Prefix::range() const { return {address, filledAfter(address, length, 0xff)}; }

std::string Prefix::text() const { return std::format("{}/{}", textOf(address), length); }

Prefixes prefixesOf(const AddressRange& range) {
  Prefixes prefixes;
  if (range.first.size() != range.last.size() || range.first > range.last) return prefixes;
  for (AddressRange rest = range;;) {
    const Address end =
        prefixes.emplace_back(Prefix::of(rest.first, shortestLengthIn(rest))).range().last;
    if (end == range.last) return prefixes;
    rest.first = Address(successor(end.octets()));
  }
}

}  // namespace agentd::model
