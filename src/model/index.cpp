#include "model/index.h"

namespace agentd::model {
namespace {

constexpr std::uint64_t kReservedPrefix = 0xff;
constexpr size_t kShortestReserved = 5;

/// Three octets: the source in the four bits that a label leaves free, then the label.
std::uint64_t taggedLabel(Source source, Label label) {
  return std::uint64_t{raw(source)} << 20U | raw(label);
}

}  // namespace

Index::Index(std::string_view octets) : head_(std::uint64_t{octets.size()} << kSizeShift) {
  assert(!octets.empty() && octets.size() <= kCapacity);
  if (octets.size() > kHeadOctets) tail_ = std::make_unique<Tail>();
  for (size_t position = 0; position < octets.size(); ++position) {
    const auto octet = static_cast<std::uint8_t>(octets[position]);
    if (position < kHeadOctets) {
      head_ |= std::uint64_t{octet} << (8 * (kHeadOctets - 1 - position));
    } else {
      tail_->at(position - kHeadOctets) = octet;
    }
  }
}

Index Index::ofNumber(std::uint64_t number, size_t size) {
  std::string octets(size, '\0');
  for (auto octet = octets.rbegin(); octet != octets.rend(); ++octet, number >>= 8U) {
    *octet = static_cast<char>(number);
  }
  return Index(octets);
}

std::uint8_t Index::at(size_t position) const {
  if (position >= kHeadOctets) return tail_->at(position - kHeadOctets);
  return static_cast<std::uint8_t>(head_ >> (8 * (kHeadOctets - 1 - position)));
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
    text += fmt::format("{:02x}", at(position));
  }
  return text;
}

bool Index::isReserved() const { return size() >= kShortestReserved && at(0) == kReservedPrefix; }

bool Index::isOf(Source source) const {
  return isReserved() && at(size() == kShortestReserved ? 2 : 1) >> 4U == raw(source);
}

Index reservedIndex(Source source, Label label) {
  return Index::ofNumber(kReservedPrefix << 32U | taggedLabel(source, label), 5);
}

Index reservedIndex(Source source, Label label, std::uint32_t branch) {
  return Index::ofNumber(
      kReservedPrefix << 48U | taggedLabel(source, label) << 24U | (branch & 0xffffffU), 7);
}

}  // namespace agentd::model
