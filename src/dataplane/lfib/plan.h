// Pure functions from the rows and the State to the route that each label should have, and to the
// status of each cross-connect row.
#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <string>
#include <string_view>

#include "down_reason.h"
#include "state/state.h"

namespace agentd::dataplane {

/// The plan for one cross-connect row.
struct Branch {
  model::XcKey key;
  DownReason reason = DownReason::none;
  kernel::NextHop hop{};  ///< as far as it could be worked out
  bool inRoute = false;
};

/// The plan for one in-segment and all of its cross-connect rows.
struct LfibEntry {
  /// A link that is only down stays in the route, so that forwarding resumes the moment the link
  /// returns, with or without the daemon. In an ECMP route with a live next hop, dead ones are left
  /// out, because Linux gives them flows again whenever any link is set up.
  std::optional<kernel::Route> route;
  absl::InlinedVector<Branch, 1> branches;
  /// The route only leads to lo, where eBPF sends each branch on by its private label.
  bool steered = false;
  model::FanOut fanOut = model::FanOut::replicate;
};

/// The reasons in this plan do not yet say whether the kernel holds its route.
[[nodiscard]] LfibEntry planFor(const State& state, const model::Index& inSegment);
/// Adds the reasons that come from what the kernel holds at `label`.
void checkInstallation(const State& state, Label label, LfibEntry& plan);
/// Plans a row by itself, without regard to its tunnel, its sibling rows or the kernel's route.
[[nodiscard]] Branch planAlone(const State& state, const model::XcKey& key);
/// Why packets cannot be steered to `hop` yet.
[[nodiscard]] DownReason checkSteering(const State& state, const kernel::NextHop& hop);
/// The reason for one row, which must exist.
[[nodiscard]] DownReason reasonOf(const State& state, const model::XcKey& key);

/// The unfiltered link, if any, that keeps eBPF from acting on an in-segment's packets.
[[nodiscard]] std::optional<IfIndex> unfilteredLinkOf(const State& state,
                                                      const model::InSegment& segment,
                                                      bool steered);
/// The resource that a row's packets use: that of its out-segment, or else `ofTunnel`.
[[nodiscard]] model::ResourceIndex resourceOf(const model::Model& model, const model::XcKey& key,
                                              model::ResourceIndex ofTunnel);

/// These put a reason that holds at present into words, with the remedy where there is one.
[[nodiscard]] std::string explain(const State& state, const model::XcKey& key, DownReason reason);
[[nodiscard]] std::string explainSteering(const State& state, const kernel::NextHop& hop,
                                          DownReason reason);
[[nodiscard]] std::string explainUnfilteredLink(const State& state, IfIndex link);
[[nodiscard]] std::string explainAdmission(const State& state, const model::Reservation& refused);

inline constexpr std::string_view kNoEbpfAdvice =
    "needs eBPF, and the log says why that is missing";
inline constexpr std::string_view kNoMplsAdvice =
    "this kernel has no MPLS routing: load it with \"modprobe mpls_router\"";
inline constexpr std::string_view kNoPrivilegeAdvice =
    "the daemon may not change routes: run it as root, or give it CAP_NET_ADMIN";

}  // namespace agentd::dataplane
