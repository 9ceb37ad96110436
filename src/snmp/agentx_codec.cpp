#include "agentx_codec.h"

#include <algorithm>
#include <array>
#include <utility>

namespace agentd::snmp::agentx {
namespace {

constexpr std::uint8_t kVersion = 1;
constexpr size_t kHeaderSize = 20;
/// An OID with this prefix is sent compressed, as its fifth sub-identifier and the rest.
constexpr std::array<std::uint32_t, 4> kInternet{1, 3, 6, 1};

// Value types that Type does not list. The last is Net-SNMP's obsolete UInteger32.
constexpr Type kNull{0x05};
constexpr Type kOpaque{0x44};
constexpr Type kUInteger{0x47};

size_t paddingOf(size_t size) { return (4 - size % 4) % 4; }

bool isException(std::uint16_t type) {
  return type >= static_cast<std::uint16_t>(Exception::noSuchObject) &&
         type <= static_cast<std::uint16_t>(Exception::endOfMibView);
}

}  // namespace

void Framer::append(std::string_view octets) {
  const size_t skipped = std::min(toSkip_, octets.size());
  toSkip_ -= skipped;
  buffer_.erase(0, std::exchange(taken_, 0));
  if (buffer_.empty() && buffer_.capacity() > 2 * kLargestSent) buffer_.shrink_to_fit();
  buffer_ += octets.substr(skipped);
}

std::optional<Pdu> Framer::next() {
  const std::string_view rest = std::string_view(buffer_).substr(taken_);
  if (broken_ || rest.size() < kHeaderSize) return std::nullopt;
  const auto flags = static_cast<std::uint8_t>(rest[2]);
  Reader fields(rest.substr(4), flags);
  const Header header{static_cast<PduType>(rest[1]), flags, fields.read32(), fields.read32(),
                      fields.read32()};
  const size_t size = fields.read32();
  broken_ = rest[0] != kVersion;
  const std::string_view payload = rest.substr(kHeaderSize, size);
  if (broken_ || (size <= kLargestReceived && payload.size() < size)) return std::nullopt;
  taken_ += kHeaderSize + payload.size();
  toSkip_ = size - payload.size();
  return Pdu{header, size <= kLargestReceived ? std::optional(payload) : std::nullopt};
}

void Reader::fail() {
  sound_ = false;
  octets_ = {};
}

std::string_view Reader::take(size_t size) {
  if (size > octets_.size()) fail();
  const std::string_view taken = octets_.substr(0, size);
  octets_.remove_prefix(taken.size());
  return taken;
}

std::uint64_t Reader::readNumber(size_t size) {
  const std::string_view octets = take(size);
  std::uint64_t number = 0;
  for (size_t place = 0; place < octets.size(); ++place) {
    const char octet = octets[bigEndian_ ? place : octets.size() - 1 - place];
    number = number << 8U | static_cast<std::uint8_t>(octet);
  }
  return number;
}

std::string_view Reader::readOctets() {
  const std::string_view octets = take(read32());
  take(paddingOf(octets.size()));
  return octets;
}

Oid Reader::readOid(bool* inclusive) {
  const auto count = readNumber(1);
  const auto prefix = static_cast<std::uint32_t>(readNumber(1));
  const bool includes = readNumber(1) != 0;
  take(1);
  if (inclusive != nullptr) *inclusive = includes;
  Oid name = prefix != 0 ? join(kInternet, {prefix}) : Oid{};
  for (std::uint64_t read = 0; read < count && sound_; ++read) name.push_back(read32());
  return name;
}

SearchRange Reader::readRange() {
  SearchRange range;
  range.start = readOid(&range.inclusive);
  range.end = readOid();
  return range;
}

Binding Reader::readBinding() {
  const std::uint16_t tag = read16();
  take(2);
  const auto type = static_cast<Type>(tag);
  Binding binding{readOid(), {type, std::int64_t{0}}};
  auto& content = binding.value.content;
  if (tag != static_cast<std::uint8_t>(type)) fail();
  if (type == Type::integer) {
    content = std::int64_t{static_cast<std::int32_t>(read32())};
  } else if (type == Type::unsigned32) {
    content = std::int64_t{read32()};
  } else if (type == Type::octetString || type == Type::ipAddress) {
    content = std::string(readOctets());
  } else if (type == Type::objectId) {
    const Oid arcs = readOid();
    content = arcs.empty() ? Oid{0, 0} : arcs;  // snmpd sends zeroDotZero as the null OID
  } else if (type == Type::counter32 || type == Type::timeTicks || type == kUInteger) {
    take(4);
  } else if (type == Type::counter64) {
    take(8);
  } else if (type == kOpaque) {
    readOctets();
  } else if (type != kNull && !isException(tag)) {
    fail();
  }
  return binding;
}

Writer::Writer(const Header& header) {
  octets_.reserve(128);
  write8(kVersion).write8(static_cast<std::uint8_t>(header.type));
  write8(header.flags | kNetworkByteOrder).write8(0);
  write32(header.session).write32(header.transaction).write32(header.packet).write32(0);
}

Writer& Writer::writeNumber(std::uint64_t number, size_t size) {
  while (size-- > 0) octets_ += static_cast<char>(number >> (8 * size));
  return *this;
}

Writer& Writer::writeOctets(std::string_view octets) {
  write32(static_cast<std::uint32_t>(octets.size()));
  octets_.append(octets).append(paddingOf(octets.size()), '\0');
  return *this;
}

Writer& Writer::writeOid(OidView name) {
  std::uint8_t prefix = 0;
  if (name.size() > kInternet.size() && startsWith(name, kInternet) && name[4] <= UINT8_MAX)
    prefix = static_cast<std::uint8_t>(name[4]);
  if (prefix != 0) name = name.subspan(kInternet.size() + 1);
  write8(static_cast<std::uint8_t>(name.size())).write8(prefix).write16(0);
  for (const std::uint32_t arc : name) write32(arc);
  return *this;
}

Writer& Writer::writeBinding(OidView name, const Value& value) {
  write16(static_cast<std::uint8_t>(value.type)).write16(0).writeOid(name);
  if (value.type == Type::octetString || value.type == Type::ipAddress)
    return writeOctets(value.octets());
  if (value.type == Type::objectId) return writeOid(value.oid());
  return writeNumber(static_cast<std::uint64_t>(value.number()),
                     value.type == Type::counter64 ? 8 : 4);
}

Writer& Writer::writeBinding(OidView name, Exception exception) {
  return write16(static_cast<std::uint8_t>(exception)).write16(0).writeOid(name);
}

std::string Writer::finish() {
  const size_t size = octets_.size() - kHeaderSize;
  for (size_t place = 0; place < 4; ++place)
    octets_[kHeaderSize - 1 - place] = static_cast<char>(size >> (8 * place));
  return std::move(octets_);
}

}  // namespace agentd::snmp::agentx
