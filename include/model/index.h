#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "model/types.h"

namespace agentd::model {

/// Who a row in the reserved range stands for.
enum class Source : std::uint8_t { kernelRoute = 0, configuration = 1 };

/// An MplsIndexType: 1 to 24 octets, in the order of their OID encoding (length first).
/// Indexes of up to seven octets, which is nearly all, compare as one integer and allocate nothing.
class Index {
 public:
  static constexpr size_t kCapacity = 24;

  /// The single octet 0x00, which stands for "none" and sorts before every other index.
  Index() = default;
  explicit Index(std::string_view octets);
  /// `number` as `size` octets, most significant first.
  static Index ofNumber(std::uint64_t number, size_t size = 4);

  Index(const Index& other) : head_(other.head_), tail_(copyOf(other.tail_)) {}
  Index& operator=(const Index& other) { return *this = Index(other); }
  Index(Index&&) noexcept = default;
  Index& operator=(Index&&) noexcept = default;
  ~Index() = default;

  [[nodiscard]] size_t size() const { return head_ >> kSizeShift; }
  [[nodiscard]] std::string octets() const;
  [[nodiscard]] std::string text() const;  ///< such as 0x00000015
  [[nodiscard]] bool isNone() const { return head_ == kNone; }
  /// Whether it lies in the range where the daemon makes rows and managers cannot.
  [[nodiscard]] bool isReserved() const;
  /// Whether it is the reservedIndex() of a cross-connect from `source`.
  [[nodiscard]] bool isOf(Source source) const;

  bool operator==(const Index& other) const { return std::is_eq(*this <=> other); }
  std::strong_ordering operator<=>(const Index& other) const {
    if (head_ != other.head_ || !tail_) return head_ <=> other.head_;
    return *tail_ <=> *other.tail_;
  }

 private:
  static constexpr size_t kHeadOctets = 7;
  static constexpr unsigned kSizeShift = 56;
  static constexpr std::uint64_t kNone = std::uint64_t{1} << kSizeShift;
  using Tail = std::array<std::uint8_t, kCapacity - kHeadOctets>;

  static std::unique_ptr<Tail> copyOf(const std::unique_ptr<Tail>& tail) {
    return tail ? std::make_unique<Tail>(*tail) : nullptr;
  }
  [[nodiscard]] std::uint8_t at(size_t position) const;

  std::uint64_t head_ = kNone;  // the size, then the first seven octets
  std::unique_ptr<Tail> tail_;
};

/// The index of the in-segment and cross-connect that the daemon makes for `label`.
[[nodiscard]] Index reservedIndex(Source source, Label label);
/// The index of an out-segment and stack under that cross-connect. Uses 24 bits of `branch`.
[[nodiscard]] Index reservedIndex(Source source, Label label, std::uint32_t branch);

}  // namespace agentd::model
