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

bool Ownership::isShared() const {
  return editor_.model().find<model::SharedKernel>({}) != nullptr;
}

bool Ownership::ownsTunnelEnd(IfIndex end) const {
  return !isShared() || editor_.model().find<model::OwnTunnelEnd>(end) != nullptr;
}

/// The lines of the configuration take their labels over, whichever store they were run with.
bool Ownership::accountsFor(Label label, const kernel::Route& route) const {
  const auto* record = editor_.model().find<model::OwnRoute>(label);
  return (record != nullptr && *record == recordOf(route)) ||
         !editor_.model().references().inSegmentsAt(label).empty();
}

void Ownership::settle(model::LabelRange privateLabels) {
  if (!isShared()) return;
  size_t lsps = 0;
  for (const auto& [label, route] : facts_.routes) {
    if (!route.isOwn() || accountsFor(label, route)) continue;
    facts_.inherited.insert(label);
    if (!privateLabels.contains(label)) ++lsps;
  }
  const auto& links = facts_.links.all();
  const auto tunnels = std::count_if(links.begin(), links.end(), [&](const auto& entry) {
    return entry.second.tunnel && !ownsTunnelEnd(entry.first);
  });
  const bool foundAny = lsps != 0 || tunnels != 0;
  // Private routes serve only what is steered to them.
  if (!foundAny) facts_.inherited.clear();
  if (editor_.model().find<model::SharedKernel>({})->tag == 0) {
    const model::SharedKernel shared{std::random_device()() | 1U};
    editor_.put<model::SharedKernel>({}, foundAny ? std::optional(shared) : std::nullopt);
    editor_.store();
  }
  if (!foundAny || !facts_.mayWrite) return;
  log::warning(
      "the kernel has {} route(s) and {} tunnel interface(s) from a daemon with another state "
      "folder. They keep forwarding, and are not in the tables. To take them over, start with that "
      "--state-dir; to remove them, stop this daemon and run \"mpls-agentd --flush\"",
      lsps, tunnels);
}

void Ownership::noteRoute(Label label, const std::optional<kernel::Route>& route) {
  if (!isShared()) return;
  if (route) facts_.inherited.erase(label);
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
