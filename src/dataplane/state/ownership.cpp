#include "ownership.h"

#include <algorithm>
#include <random>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

model::OwnRoute recordOf(const kernel::Route& route) {
  model::OwnRoute record;
  for (const kernel::NextHop& hop : route.hops) record.digest += digestOf(hop);
  return record;
}

}  // namespace

bool Ownership::isShared() const { return state_.model.find<model::SharedKernel>({}) != nullptr; }

bool Ownership::ownsTunnelEnd(IfIndex end) const {
  return !isShared() || state_.model.find<model::OwnTunnelEnd>(end) != nullptr;
}

bool Ownership::ownsFtn() const {
  return !isShared() || state_.model.find<model::SharedKernel>({})->ownsFtn;
}

void Ownership::claimFtn() {
  if (ownsFtn()) return;
  editor_.modify<model::SharedKernel>({}, [](model::SharedKernel& row) { row.ownsFtn = true; });
  editor_.store();
}

/// An in-segment, such as that of an `lsp` line, takes over the route at its label from any store.
bool Ownership::ownsRoute(Label label, const kernel::Route& route) const {
  const auto* record = state_.model.find<model::OwnRoute>(label);
  return (record != nullptr && *record == recordOf(route)) ||
         !state_.model.references().inSegmentsAt(label).empty();
}

void Ownership::findInherited() {
  if (!isShared()) return;
  size_t lsps = 0;
  for (const auto& [label, route] : state_.kernel.routes) {
    if (!route.isOwn() || ownsRoute(label, route)) continue;
    inherited_.insert(label);
    if (!state_.policy.privateLabels.contains(label)) ++lsps;
  }
  const auto& links = state_.kernel.links.all();
  const auto tunnels = std::count_if(links.begin(), links.end(), [&](const auto& entry) {
    return entry.second.tunnel && !ownsTunnelEnd(entry.first);
  });
  const bool hasFtn = !ownsFtn() && state_.model.table<model::FtnMapping>().empty() &&
                      !kernel_.ip().readRules().value_or(kernel::PolicyRules{}).own.empty();
  const bool foundAny = lsps != 0 || tunnels != 0 || hasFtn;
  // Private routes are of no use without LSPs that are steered to them.
  if (!foundAny) inherited_.clear();
  if (state_.model.find<model::SharedKernel>({})->tag == 0) {
    const model::SharedKernel shared{std::random_device()() | 1U};
    editor_.put<model::SharedKernel>({}, foundAny ? std::optional(shared) : std::nullopt);
    editor_.store();
  }
  if (!foundAny || !state_.kernel.mayWrite) return;
  log::warning(
      "the kernel has {}{} route(s) and {} tunnel interface(s) from a daemon with another state "
      "folder. They keep forwarding, and are not in the tables. To take them over, start with that "
      "--state-dir; to remove them, stop this daemon and run \"mpls-agentd --flush\"",
      hasFtn ? "FTN rules (which rules of this daemon would replace), " : "", lsps, tunnels);
}

void Ownership::noteRoute(Label label, const std::optional<kernel::Route>& route) {
  if (!isShared()) return;
  if (route) inherited_.erase(label);
  editor_.ensure<model::OwnRoute>(label, route ? std::optional(recordOf(*route)) : std::nullopt);
  editor_.store();
}

void Ownership::noteTunnelEnd(IfIndex end, bool exists) {
  if (!isShared()) return;
  editor_.ensure<model::OwnTunnelEnd>(end,
                                      exists ? std::optional(model::OwnTunnelEnd{}) : std::nullopt);
  editor_.store();
}

}  // namespace agentd::dataplane
