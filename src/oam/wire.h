// Numbers in network byte order. All of this folder's parsers read through a Cursor.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace agentd::oam {

/// A read beyond the end gives zeros or nothing, and isSound() is false from then on.
class Cursor {
 public:
  explicit Cursor(std::string_view octets) : rest_(octets) {}

  bool isSound() const { return isSound_; }
  std::string_view rest() const { return rest_; }

  std::string_view take(size_t size) {
    isSound_ = isSound_ && size <= rest_.size();
    const std::string_view taken = isSound_ ? rest_.substr(0, size) : std::string_view();
    rest_.remove_prefix(isSound_ ? size : rest_.size());
    return taken;
  }
  std::uint8_t take8() { return takeNumber<std::uint8_t>(); }
  std::uint16_t take16() { return takeNumber<std::uint16_t>(); }
  std::uint32_t take32() { return takeNumber<std::uint32_t>(); }
  std::uint64_t take64() { return takeNumber<std::uint64_t>(); }

 private:
  template <class Number>
  Number takeNumber() {
    std::uint64_t number = 0;
    for (const char octet : take(sizeof(Number)))
      number = number << 8U | static_cast<std::uint8_t>(octet);
    return static_cast<Number>(number);
  }

  std::string_view rest_;
  bool isSound_ = true;
};

/// The low `Size` octets of a number.
template <size_t Size>
[[nodiscard]] std::string wire(std::uint64_t number) {
  std::string octets(Size, '\0');
  for (size_t place = Size; place-- > 0; number >>= 8U) octets[place] = static_cast<char>(number);
  return octets;
}

}  // namespace agentd::oam
