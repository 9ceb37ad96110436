#include "model/index.h"

#include <bit>
#include <memory>

namespace agentd::model {
namespace {

constexpr std::uint64_t kReservedPrefix = 0xff;
constexpr size_t kShortestReserved = 5;

/// Three octets: the source in the four bits that a label leaves free, then the label.
std::uint64_t taggedLabel(Source source, Label label) {
  return std::uint64_t{raw(source)} << 20U | raw(label);
}

}  // namespace

Index::Index(std::string_view octets) {
  assert(!octets.empty() && octets.size() <= kCapacity);
  if (octets.size() > kShortOctets) {
    word_ = onHeap(Long(octets));
    return;
  }
  word_ = std::uint64_t{octets.size()} << kSizeShift | kShortMark;
  unsigned shift = kSizeShift;
  for (const char octet : octets)
    word_ |= std::uint64_t{static_cast<std::uint8_t>(octet)} << (shift -= 8);
}

Index Index::ofNumber(std::uint64_t number, size_t size) {
  if (size <= kShortOctets) {
    const unsigned spare = 64 - 8 * static_cast<unsigned>(size);
    Index index;
    index.word_ =
        std::uint64_t{size} << kSizeShift | number << spare >> (64 - kSizeShift) | kShortMark;
    return index;
  }
  std::string octets(size, '\0');
  for (auto octet = octets.rbegin(); octet != octets.rend(); ++octet, number >>= 8U) {
    *octet = static_cast<char>(number);
  }
  return Index(octets);
}

std::uint64_t Index::onHeap(const Long& octets) {
  return std::bit_cast<std::uintptr_t>(std::make_unique<Long>(octets).release());
}

const Index::Long* Index::heap() const {
  return std::bit_cast<const Long*>(static_cast<std::uintptr_t>(word_));
}

void Index::release() { const std::unique_ptr<const Long> owner(heap()); }

std::strong_ordering Index::compareLong(const Index& other) const {
  return isShort() || other.isShort() ? size() <=> other.size() : *heap() <=> *other.heap();
}

std::uint8_t Index::at(size_t position) const {
  if (!isShort()) return static_cast<std::uint8_t>(heap()->view()[position]);
  return static_cast<std::uint8_t>(word_ >> (kSizeShift - 8 * (position + 1)));
}

std::string Index::octets() const {
  std::string octets(size(), '\0');
  for (size_t position = 0; position < size(); ++position) {
    octets[position] = static_cast<char>(at(position));
  }
  return octets;
}

std::string Index::text() const {
  std::string text = "0x";
  for (size_t position = 0; position < size(); ++position) {
    text += std::format("{:02x}", at(position));
  }
  return text;
}

bool Index::isReserved() const { return size() >= kShortestReserved && at(0) == kReservedPrefix; }

bool Index::isOf(Source source) const {
  return isReserved() && at(size() == kShortestReserved ? 2 : 1) >> 4U == raw(source);
}

std::string successor(std::string octets) {
  for (auto octet = octets.rbegin(); octet != octets.rend(); ++octet) {
    *octet = static_cast<char>(static_cast<std::uint8_t>(*octet) + 1);
    if (*octet != '\0') break;
  }
  return octets;
}

Index reservedIndex(Source source, Label label) {
  return Index::ofNumber(kReservedPrefix << 32U | taggedLabel(source, label), 5);
}

Index reservedIndex(Source source, Label label, std::uint32_t branch) {
  return Index::ofNumber(
      kReservedPrefix << 48U | taggedLabel(source, label) << 24U | (branch & 0xffffffU), 7);
}

Index reservedOriginIndex(Source source, std::uint64_t digest) {
  return reservedIndex(source, Label{static_cast<std::uint32_t>(digest >> 24U) & raw(kLastLabel)},
                       static_cast<std::uint32_t>(digest));
}

}  // namespace agentd::model
