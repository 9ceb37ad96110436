// IP prefixes and ranges. The addresses that one call is given are all of one family.
#pragma once

#include <absl/container/inlined_vector.h>

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <tuple>

#include "model/types.h"

namespace agentd::model {

struct AddressRange {
  Address first;
  Address last;

  /// All addresses of `octets` octets.
  [[nodiscard]] static AddressRange all(size_t octets);
  /// Ranges of different families neither contain nor overlap each other.
  bool contains(const AddressRange& other) const {
    return first <= other.first && other.last <= last;
  }
  bool overlaps(const AddressRange& other) const {
    return first <= other.last && other.first <= last;
  }
  /// Such as 192.0.2.0/24, or 192.0.2.32-192.0.2.96 if it is no prefix.
  std::string text() const;
  auto operator<=>(const AddressRange&) const = default;
};

/// In the order of prefixes, each comes just before those that it contains.
struct Prefix {
  Address address;  ///< its bits beyond the length are zero
  std::uint8_t length = 0;

  /// The prefix of `length` bits that holds `address`.
  [[nodiscard]] static Prefix of(const Address& address, unsigned length);
  bool isIpv4() const { return address.size() == 4; }
  AddressRange range() const;
  std::string text() const;
  auto operator<=>(const Prefix&) const = default;
  static auto fields(auto& prefix) { return std::tie(prefix.address, prefix.length); }
};

using Prefixes = absl::InlinedVector<Prefix, 2>;

/// The fewest prefixes that make up a range; none if it is upside down.
[[nodiscard]] Prefixes prefixesOf(const AddressRange& range);

}  // namespace agentd::model
