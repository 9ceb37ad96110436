// The PDUs of RFC 2741 section 6, as octets. Net-SNMP's codec is not used, because it discards a
// PDU of more than 65,536 octets without an answer, and snmpd sends such PDUs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "snmp/value.h"

namespace agentd::snmp::agentx {

enum class PduType : std::uint8_t {
  open = 1,
  close = 2,
  registration = 3,
  unregistration = 4,
  get = 5,
  getNext = 6,
  getBulk = 7,
  testSet = 8,
  commitSet = 9,
  undoSet = 10,
  cleanupSet = 11,
  notify = 12,
  addAgentCaps = 16,
  response = 18,
};

/// The exceptions that a binding can carry in place of a value.
enum class Exception : std::uint8_t { noSuchObject = 128, noSuchInstance, endOfMibView };

/// AgentX's own response errors. ErrorStatus lists the others.
inline constexpr std::uint16_t kNotOpen = 257;
inline constexpr std::uint16_t kUnsupportedContext = 262;
inline constexpr std::uint16_t kParseError = 266;
inline constexpr std::uint16_t kProcessingError = 268;

inline constexpr std::uint8_t kInstanceRegistration = 0x01;
inline constexpr std::uint8_t kNonDefaultContext = 0x08;
inline constexpr std::uint8_t kNetworkByteOrder = 0x10;

/// The largest PDU that snmpd reads.
inline constexpr size_t kLargestSent = 65536;
/// This is several times the size of the PDU that a manager's largest datagram can turn into.
inline constexpr size_t kLargestReceived = size_t{4} << 20U;

struct Header {
  PduType type{};
  std::uint8_t flags = 0;
  std::uint32_t session = 0;
  std::uint32_t transaction = 0;
  std::uint32_t packet = 0;

  bool operator==(const Header&) const = default;
};

struct Pdu {
  Header header;
  std::optional<std::string_view> payload;  ///< nothing if it is larger than kLargestReceived
};

/// Cuts a stream of octets into PDUs.
class Framer {
 public:
  void append(std::string_view octets);
  /// The next whole PDU, which is valid until append() is called.
  [[nodiscard]] std::optional<Pdu> next();
  /// Whether the stream has turned out not to be AgentX. If so, next() returns no more PDUs.
  bool isBroken() const { return broken_; }

 private:
  std::string buffer_;
  size_t taken_ = 0;
  size_t toSkip_ = 0;  ///< the octets of an oversized payload that have yet to arrive
  bool broken_ = false;
};

struct SearchRange {
  Oid start;
  bool inclusive = false;
  Oid end;  ///< empty: none
};

/// Reads a payload. After malformed input, all reads return zeros and isSound() is false.
class Reader {
 public:
  Reader(std::string_view octets, std::uint8_t flags)
      : octets_(octets), bigEndian_((flags & kNetworkByteOrder) != 0) {}

  bool isSound() const { return sound_; }
  bool atEnd() const { return octets_.empty(); }

  std::uint16_t read16() { return static_cast<std::uint16_t>(readNumber(2)); }
  std::uint32_t read32() { return static_cast<std::uint32_t>(readNumber(4)); }
  SearchRange readRange();
  /// If no writable object has the value's type, only the type is kept.
  Binding readBinding();

 private:
  std::string_view take(size_t size);
  std::uint64_t readNumber(size_t size);
  std::string_view readOctets();
  Oid readOid(bool* inclusive = nullptr);
  void fail();

  std::string_view octets_;
  bool bigEndian_;
  bool sound_ = true;
};

/// Builds one PDU, in network byte order.
class Writer {
 public:
  explicit Writer(const Header& header);

  Writer& write8(std::uint8_t number) { return writeNumber(number, 1); }
  Writer& write16(std::uint16_t number) { return writeNumber(number, 2); }
  Writer& write32(std::uint32_t number) { return writeNumber(number, 4); }
  Writer& writeOctets(std::string_view octets);
  Writer& writeOid(OidView name);
  Writer& writeBinding(OidView name, const Value& value);
  Writer& writeBinding(OidView name, Exception exception);

  size_t size() const { return octets_.size(); }
  void cutTo(size_t size) { octets_.resize(size); }
  [[nodiscard]] std::string finish();

 private:
  Writer& writeNumber(std::uint64_t number, size_t size);

  std::string octets_;
};

}  // namespace agentd::snmp::agentx
