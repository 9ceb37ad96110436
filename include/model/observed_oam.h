// The results of probes and continuity checks.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "model/links.h"
#include "model/oam_rows.h"
#include "model/ordered.h"

namespace agentd::model {

/// The verdict in an echo reply (RFC 8029 section 3.1). Another router may send any value.
enum class ReturnCode : std::uint8_t {
  none = 0,
  malformed = 1,
  notUnderstood = 2,
  egress = 3,
  noMapping = 4,
  mappingMismatch = 5,
  upstreamUnknown = 6,
  switched = 8,
  noForwarding = 9,
  wrongLabel = 10,
  noLabelEntry = 11,
  wrongProtocol = 12,
  endedEarly = 13,
  seeMapping = 14,
  switchedWithFecChange = 15,
  responderStops = 252,  ///< from the range for private use; it is sent unasked
};

[[nodiscard]] std::string wordsOf(ReturnCode code);

/// One request's reply or timeout. A reply that names several next hops gives a result for each.
struct ProbeResult {
  struct Reply {
    ReturnCode code{};
    std::uint8_t subcode = 0;
    std::chrono::microseconds roundTrip{};
  };
  /// How a router sends the packet on.
  struct Onward {
    Address nextHop;
    Labels labels;
    std::uint32_t mtu = 0;
  };

  std::uint32_t sequence = 0;  ///< in a traceroute, also the TTL. Zero stands for this router
  Address address{};           ///< empty after a timeout
  std::optional<Reply> reply{};
  std::optional<Onward> onward{};
};

struct ProbeResultKey {
  ProbeIndex probe{};
  std::uint32_t number = 0;

  auto operator<=>(const ProbeResultKey&) const = default;
};

struct ProbeStatus {
  enum class State : std::uint8_t { idle = 1, running = 2, finished = 3, failed = 4 };

  State state = State::idle;
  std::string reason{};  ///< why it has failed
};

struct CheckStatus {
  enum class State : std::uint8_t { off = 1, waiting = 2, passing = 3, failing = 4 };

  State state = State::off;
  std::string reason{};  ///< why it waits or fails

  bool operator==(const CheckStatus&) const = default;
};

/// The packets that need an ICMP error or an echo reply.
struct ExceptionCounts {
  std::uint64_t copied = 0;
  std::uint64_t left = 0;  ///< they were over the rate, or the daemon had no room for them
};

class ObservedOam {
 public:
  ObservedOam() = default;
  ObservedOam(const ObservedOam&) = delete;
  ObservedOam& operator=(const ObservedOam&) = delete;
  virtual ~ObservedOam() = default;

  virtual ProbeStatus statusOf(ProbeIndex probe) const = 0;
  virtual const OrderedMap<ProbeResultKey, ProbeResult>& results() const = 0;
  virtual CheckStatus checkOf(const TunnelKey& key) const = 0;
  virtual std::optional<ExceptionCounts> exceptions() const = 0;
  virtual bool answersLspPing() const = 0;
  /// Those that are valid beyond their link. The next call may change them.
  virtual const LinkAddresses& addresses() const = 0;
};

}  // namespace agentd::model
