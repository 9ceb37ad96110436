#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "model/types.h"

namespace agentd::model {

/// Where a row in the reserved range comes from.
enum class Source : std::uint8_t {
  kernelRoute = 0,
  configuration = 1,  ///< an `lsp` line
  ipRoute = 2,        ///< another program's IP route that pushes labels
  headEndLine = 3,    ///< a `tunnel` or `ftn` line
};

/// An MplsIndexType: 1 to 24 octets, in the order of their OID encoding (length first).
/// Every row and reverse index holds several, so it is one word. Up to seven octets, which is
/// nearly always enough, lie in the word itself and compare as one integer; more are on the heap.
class Index {
 public:
  static constexpr size_t kCapacity = 24;

  /// The single octet 0x00, which stands for "none" and sorts before every other index.
  Index() = default;
  explicit Index(std::string_view octets);
  /// `number` as `size` octets, most significant first.
  static Index ofNumber(std::uint64_t number, size_t size = 4);

  // Every search copies and compares indexes, and the compiler would not inline these by itself.
  [[gnu::always_inline]] Index(const Index& other)
      : word_(other.isShort() ? other.word_ : onHeap(*other.heap())) {}
  Index& operator=(const Index& other) { return *this = Index(other); }
  Index(Index&& other) noexcept : word_(std::exchange(other.word_, kNone)) {}
  Index& operator=(Index&& other) noexcept {
    std::swap(word_, other.word_);
    return *this;
  }
  [[gnu::always_inline]] ~Index() {
    if (!isShort()) release();
  }

  size_t size() const { return isShort() ? word_ >> kSizeShift : heap()->size(); }
  std::string octets() const;
  std::string text() const;  ///< such as 0x00000015
  bool isNone() const { return word_ == kNone; }
  /// Whether it lies in the range where the daemon makes rows and managers cannot.
  bool isReserved() const;
  /// Whether it is the reservedIndex() of a cross-connect from `source`.
  bool isOf(Source source) const;

  [[gnu::always_inline]] bool operator==(const Index& other) const {
    return std::is_eq(*this <=> other);
  }
  [[gnu::always_inline]] std::strong_ordering operator<=>(const Index& other) const {
    return isShort() && other.isShort() ? word_ <=> other.word_ : compareLong(other);
  }

 private:
  using Long = Octets<kCapacity>;

  // A short index packs its size, seven octets and a set low bit, which no address from `new` has.
  static constexpr size_t kShortOctets = 7;
  static constexpr unsigned kSizeShift = 57;
  static constexpr std::uint64_t kShortMark = 1;
  static constexpr std::uint64_t kNone = std::uint64_t{1} << kSizeShift | kShortMark;

  // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): every constructor sets it
  bool isShort() const { return (word_ & kShortMark) != 0; }
  [[nodiscard]] static std::uint64_t onHeap(const Long& octets);
  const Long* heap() const;
  void release();
  std::strong_ordering compareLong(const Index& other) const;
  std::uint8_t at(size_t position) const;

  std::uint64_t word_ = kNone;
};

/// The octets plus one, as a number. They must not be all ones.
[[nodiscard]] std::string successor(std::string octets);

/// The index of the in-segment and cross-connect that the daemon makes for `label`.
[[nodiscard]] Index reservedIndex(Source source, Label label);
/// The index of an out-segment and stack under that cross-connect. Uses 24 bits of `branch`.
[[nodiscard]] Index reservedIndex(Source source, Label label, std::uint32_t branch);
/// The index of a row of an LSP that starts here, which has no label. Uses 44 bits of `digest`.
[[nodiscard]] Index reservedOriginIndex(Source source, std::uint64_t digest);

}  // namespace agentd::model
