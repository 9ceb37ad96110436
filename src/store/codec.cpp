#include "codec.h"

#include <absl/container/inlined_vector.h>

namespace agentd::store {
namespace {
constexpr unsigned kMore = 0x80;
constexpr size_t kLongestOid = 128;
}  // namespace

void Writer::writeVarint(std::uint64_t number) {
  for (; number >= kMore; number >>= 7U) bytes_ += static_cast<char>(number | kMore);
  bytes_ += static_cast<char>(number);
}

void Writer::write(std::string_view octets) {
  write(octets.size());
  bytes_ += octets;
}

void Writer::write(const model::RowPointer& pointer) {
  write(pointer.arcs().size());
  for (const std::uint32_t arc : pointer.arcs()) write(arc);
}

std::uint64_t Reader::readVarint() {
  std::uint64_t number = 0;
  for (unsigned shift = 0; require(shift < 64 && !atEnd()); shift += 7) {
    const auto octet = static_cast<std::uint8_t>(bytes_.front());
    bytes_.remove_prefix(1);
    number |= std::uint64_t{octet & (kMore - 1)} << shift;
    if ((octet & kMore) == 0) return number;
  }
  return 0;
}

std::string_view Reader::readOctets(size_t limit) {
  const std::uint64_t size = readVarint();
  if (!require(size <= limit && size <= bytes_.size())) return {};
  return std::exchange(bytes_, bytes_.substr(size)).substr(0, size);
}

void Reader::read(model::Index& index) {
  const std::string_view octets = readOctets(model::Index::kCapacity);
  if (require(!octets.empty())) index = model::Index(octets);
}

void Reader::read(model::RowPointer& pointer) {
  const std::uint64_t count = readVarint();
  if (!require(count <= kLongestOid)) return;
  absl::InlinedVector<std::uint32_t, 16> arcs(count);
  for (std::uint32_t& arc : arcs) read(arc);
  pointer = model::RowPointer(arcs);
}

}  // namespace agentd::store
