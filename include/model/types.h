// The small value types that rows are made of.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <chrono>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <format>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace agentd::model {

using Clock = std::chrono::steady_clock;

enum class Label : std::uint32_t {};

/// The kernel's index of a link, which is also snmpd's ifIndex. Zero names no link.
enum class IfIndex : std::uint32_t {};

template <class Enum>
[[nodiscard]] constexpr auto raw(Enum value) {
  return std::to_underlying(value);
}

/// Whether std::format prints an enumeration as its number.
template <class Enum>
inline constexpr bool kPrintsAsNumber = false;
template <>
inline constexpr bool kPrintsAsNumber<Label> = true;
template <>
inline constexpr bool kPrintsAsNumber<IfIndex> = true;

/// The route protocol that marks a route or a policy rule as the daemon's.
inline constexpr std::uint8_t kOwnRouteProtocol = 166;

inline constexpr Label kIpv4ExplicitNull{0};
inline constexpr Label kRouterAlertLabel{1};
inline constexpr Label kIpv6ExplicitNull{2};
inline constexpr Label kImplicitNull{3};
inline constexpr Label kFirstLabel{16};
inline constexpr Label kLastLabel{1048575};
/// The kernel's table has at most 1048575 entries, counted from label 0.
inline constexpr Label kLastInLabel{1048574};

/// Whether `label` may stand in a packet that this router sends.
[[nodiscard]] constexpr bool isPushable(Label label) {
  return label == kIpv4ExplicitNull || label == kIpv6ExplicitNull ||
         (label >= kFirstLabel && label <= kLastLabel);
}

struct LabelRange {
  Label first{};
  Label last{};

  bool contains(Label label) const { return label >= first && label <= last; }
  bool operator==(const LabelRange&) const = default;
};

/// Up to `Capacity` octets, held in place. Shorter strings sort first, as they do in an OID.
template <size_t Capacity>
class Octets {
 public:
  static constexpr size_t kCapacity = Capacity;

  Octets() = default;
  constexpr explicit Octets(std::string_view octets)
      : size_(static_cast<std::uint8_t>(octets.size())) {
    assert(octets.size() <= Capacity);
    std::copy(octets.begin(), octets.end(), octets_.begin());
  }

  std::string_view view() const { return {octets_.data(), size_}; }
  std::string octets() const { return std::string(view()); }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  /// The spare octets are zero, so this is a few comparisons of whole words.
  bool operator==(const Octets& other) const {
    return std::memcmp(this, &other, sizeof other) == 0;
  }
  std::strong_ordering operator<=>(const Octets& other) const {
    if (*this == other) return std::strong_ordering::equal;
    return size_ != other.size_ ? size_ <=> other.size_ : view().compare(other.view()) <=> 0;
  }

 private:
  std::uint8_t size_ = 0;
  std::array<char, Capacity> octets_{};
};

using LinkName = Octets<15>;
using Address = Octets<16>;
using LspId = Octets<6>;

inline constexpr LspId kNoLspId{std::string_view("\0\0", 2)};

/// An IPv4 or IPv6 address as people write it.
[[nodiscard]] std::string textOf(const Address& address);

/// A link's name in quotes, with anything unprintable escaped.
[[nodiscard]] std::string quoted(const LinkName& name);

/// How a row names a link. The name is what counts, because it outlives the ifIndex. It is empty
/// only for "no link", or while an inactive row names an ifIndex that no link has.
struct LinkRef {
  LinkName name;
  IfIndex index{};  ///< the link's index when the row was written

  bool isNone() const { return name.empty() && index == IfIndex{}; }
  bool operator==(const LinkRef&) const = default;
  static auto fields(auto& self) { return std::tie(self.name, self.index); }
};

/// An object identifier that names a row. The default is zeroDotZero, which names none.
class RowPointer {
 public:
  RowPointer() = default;
  explicit RowPointer(std::span<const std::uint32_t> arcs);
  RowPointer(const RowPointer& other)
      : arcs_(other.arcs_ ? std::make_unique<const Arcs>(*other.arcs_) : nullptr) {}
  RowPointer& operator=(const RowPointer& other) { return *this = RowPointer(other); }
  RowPointer(RowPointer&&) noexcept = default;
  RowPointer& operator=(RowPointer&&) noexcept = default;
  ~RowPointer() = default;

  std::span<const std::uint32_t> arcs() const;
  bool isNone() const { return !arcs_; }
  bool isUnder(std::span<const std::uint32_t> root) const;
  std::string text() const;

  bool operator==(const RowPointer& other) const {
    return isNone() ? other.isNone() : std::is_eq(*this <=> other);
  }
  std::strong_ordering operator<=>(const RowPointer& other) const;

 private:
  using Arcs = std::vector<std::uint32_t>;

  std::unique_ptr<const Arcs> arcs_;  // null for zeroDotZero, which nearly all pointers are
};

}  // namespace agentd::model

template <class Enum>
  requires agentd::model::kPrintsAsNumber<Enum>
// NOLINTNEXTLINE(bugprone-std-namespace-modification,cert-dcl58-cpp): only for our own types
struct std::formatter<Enum> : std::formatter<std::underlying_type_t<Enum>> {
  auto format(Enum value, auto& context) const {
    return std::formatter<std::underlying_type_t<Enum>>::format(std::to_underlying(value), context);
  }
};
