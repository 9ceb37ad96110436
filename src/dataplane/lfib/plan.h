// The pure half of the dataplane: from the rows and the kernel's facts to the routes that should
// exist and the status of each cross-connect. Nothing here changes anything.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "model/model.h"
#include "state/kernel_cache.h"

namespace agentd::dataplane {

/// Why a cross-connect row is not up. Where several hold, the first in this order is given.
enum class DownReason : std::uint8_t {
  none,
  notActive,
  adminDown,
  inSegmentMissing,
  inSegmentNotActive,
  inSegmentAdminDown,
  outSegmentMissing,
  outSegmentNotActive,
  outSegmentAdminDown,
  outLinkShut,
  stackMissing,
  stackNotActive,
  opposedDirections,
  inLinkMissing,
  outLinkMissing,
  nextHopMissing,
  notPacketLabel,
  noMpls,
  noPrivilege,
  noEbpf,
  labelTaken,
  outLinkCarriesOnlyIp,
  unfilteredLink,
  notAdmitted,
  heldByTunnel,
  inLinkDown,
  inLinkIsPort,
  inLinkRefusesLabels,
  outLinkDown,
  loopbackDown,
  noPrivateLabel,
  refused,
  notInstalled,
};

struct Branch {
  model::XcKey key;
  DownReason cause = DownReason::none;
  kernel::NextHop hop{};  ///< as far as it could be worked out
  bool inRoute = false;
};

/// All that follows from one in-segment and its cross-connect rows.
struct LfibEntry {
  /// A link that is merely down leaves the route in place: the kernel drops what it cannot send,
  /// and forwards again the moment the link returns, with or without the daemon. But beside a live
  /// next hop a dead one is left out, as Linux gives it flows again when any link is set up.
  std::optional<kernel::Route> route;
  absl::InlinedVector<Branch, 1> branches;
  /// The route is only a stand-in, and each branch goes by a private label.
  bool steered = false;
  model::FanOut fanOut = model::FanOut::replicate;
};

/// What should be. Its causes do not yet say whether the kernel holds it.
[[nodiscard]] LfibEntry planFor(const model::Model& model, const Facts& facts,
                                const model::Index& inSegment);

/// Adds the causes that come from what the kernel holds at `label`.
void judgeInstallation(const Facts& facts, Label label, LfibEntry& plan);

/// A row by itself: without what its tunnel says, its siblings need, or the kernel has done.
[[nodiscard]] Branch judgeAlone(const model::Model& model, const Facts& facts,
                                const model::XcKey& key);
/// Whether a row with this cause has all its parts, and whether it has its place in the route.
[[nodiscard]] inline bool isWhole(DownReason cause) {
  return cause == DownReason::none || cause >= DownReason::notPacketLabel;
}
[[nodiscard]] inline bool keepsRoute(DownReason cause) {
  return cause == DownReason::none || cause >= DownReason::inLinkDown;
}
/// Why packets cannot be steered to `hop` yet.
[[nodiscard]] DownReason judgeSteering(const Facts& facts, const kernel::NextHop& hop);

/// The resource that a row's packets use: its out-segment's, or else `ofTunnel`.
[[nodiscard]] model::ResourceIndex resourceOf(const model::Model& model, const model::XcKey& key,
                                              model::ResourceIndex ofTunnel);

/// The cause for one row, which must exist.
[[nodiscard]] DownReason causeOf(const model::Model& model, const Facts& facts,
                                 const model::XcKey& key);

[[nodiscard]] model::OperStatus statusOf(DownReason cause);

/// A row's present cause in words, with the remedy where there is one.
[[nodiscard]] std::string explain(const model::Model& model, const Facts& facts,
                                  const model::XcKey& key, DownReason cause);

/// The words for a cause of judgeSteering().
[[nodiscard]] std::string explainSteering(const Facts& facts, const kernel::NextHop& hop,
                                          DownReason cause);
[[nodiscard]] std::string explainUnfilteredLink(const Facts& facts, IfIndex link);
[[nodiscard]] std::string explainAdmission(const model::Model& model, const Facts& facts,
                                           const model::Reservation& refused);

inline constexpr std::string_view kNoEbpfAdvice =
    "needs eBPF, and the log says why that is missing";
inline constexpr std::string_view kNoMplsAdvice =
    "this kernel has no MPLS routing: load it with \"modprobe mpls_router\"";
inline constexpr std::string_view kNoPrivilegeAdvice =
    "the daemon may not change routes: run it as root, or give it CAP_NET_ADMIN";

}  // namespace agentd::dataplane
