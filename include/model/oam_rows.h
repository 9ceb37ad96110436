// The rows of OAM: probes, and the failures that one daemon must remember for the next.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "model/te_rows.h"

namespace agentd::model {

/// The top label comes first.
using Labels = absl::InlinedVector<Label, 4>;

/// These two convert to and from the MIB's form, which has four octets for each label.
[[nodiscard]] std::string octetsOf(const Labels& labels);
[[nodiscard]] Labels labelsIn(std::string_view octets);

enum class ProbeIndex : std::uint32_t {};
enum class ProbeMode : std::uint8_t { ping = 1, traceroute = 2 };
enum class ProbeTarget : std::uint8_t { tunnel = 1, genericPrefix = 2, ldpPrefix = 3, labels = 4 };

inline constexpr size_t kMaxProbes = 64;
inline constexpr std::uint32_t kMaxProbeCount = 1000;
inline constexpr std::uint32_t kMaxProbeSize = 9216;
inline constexpr std::uint32_t kMaxProbeTimeoutMs = 60000;

/// One run of LSP ping or traceroute. It starts when the row becomes active.
struct Probe : ManagedRow {
  using Key = ProbeIndex;
  static constexpr std::string_view kName = "probe";
  static constexpr bool kIsNeverStored = true;

  ProbeMode mode = ProbeMode::ping;
  std::optional<ProbeTarget> target;
  RowPointer tunnel;
  AddressType addressType = AddressType::unknown;
  Address address;  ///< of the prefix, or of the next hop
  std::uint8_t prefixLength = 0;
  Labels labels;
  IfIndex outLink{};  ///< zero: the link that IP would use for the next hop
  Address source;     ///< empty: the daemon chooses
  std::uint32_t count = 5;
  std::uint8_t maxTtl = 30;
  std::uint32_t timeoutMs = 2000;
  std::uint32_t size = 0;  ///< requests are padded to this length, without their labels

  bool isComplete() const { return target.has_value(); }
  bool operator==(const Probe&) const = default;
  static auto fields(auto& /*row*/) { return std::tie(); }
};

struct Neighbour {
  IfIndex link{};
  Address address;

  auto operator<=>(const Neighbour&) const = default;
  static auto fields(auto& key) { return std::tie(key.link, key.address); }
};

/// Marks a next hop that does not answer, so that a restart does not send traffic there again.
struct UnresolvedNextHop {
  using Key = Neighbour;
  static constexpr std::string_view kName = "unresolved next hop";
  static constexpr Storage kStorage = Storage::inMemory;

  bool operator==(const UnresolvedNextHop&) const = default;
  static auto fields(auto& /*row*/) { return std::tie(); }
};

/// Does the same for a tunnel instance whose continuity check has failed.
struct FailedCheck {
  using Key = TunnelKey;
  static constexpr std::string_view kName = "failed check";
  static constexpr Storage kStorage = Storage::inMemory;

  std::string reason;

  bool operator==(const FailedCheck&) const = default;
  static auto fields(auto& row) { return std::tie(row.reason); }
};

}  // namespace agentd::model
