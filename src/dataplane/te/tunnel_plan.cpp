#include "tunnel_plan.h"

#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using model::Role;
using model::Tunnel;
using model::TunnelKey;
using model::XcKey;
using model::XcKeys;

std::optional<BandwidthRequest> requestOn(const State& state, const model::Link& link,
                                          model::ResourceIndex index) {
  const auto* resource = state.model.find<model::Resource>(index);
  if (resource == nullptr || resource->reservedKbps() == 0) return std::nullopt;
  return BandwidthRequest{{link.name, index}, resource->reservedKbps()};
}

std::string whyAffinityFails(const Tunnel& row, const model::Link& link, std::uint32_t groups) {
  const auto failing = [&](std::string_view affinity, std::uint32_t mask) {
    return std::format(
        "not admitted: link {} has admin-group {:#x}, which fails its {} affinity {:#x}",
        quoted(link.name), groups, affinity, mask);
  };
  if ((groups & row.excludeAny) != 0) return failing("exclude-any", row.excludeAny);
  if ((groups & row.includeAll) != row.includeAll) return failing("include-all", row.includeAll);
  if (row.includeAny != 0 && (groups & row.includeAny) == 0)
    return failing("include-any", row.includeAny);
  return {};
}

model::LspDirection directionOf(const model::Model& model, const XcKey& key) {
  const auto* segment = model.find<model::OutSegment>(key.out);
  return segment != nullptr ? segment->direction : model::LspDirection::forward;
}

class TunnelPlanner {
 public:
  explicit TunnelPlanner(const State& state) : state_(state) {}

  InstancePlan plan(const TunnelKey& key) const {
    const Tunnel& row = *model_.find<Tunnel>(key);
    InstancePlan plan{key, &row, model_.find<model::Tree>(key),
                      model::resourceOf(row.trafficPointer)};
    const Result<XcKeys> rows = !row.isActive()        ? failure("the row is not active")
                                : plan.tree != nullptr ? rowsOfTree(plan)
                                                       : rowsPointedTo(plan);
    if (!rows) {
      plan.whyNoBranches = rows.error().message;
      return plan;
    }
    plan.fanOut = model_.find<model::CrossConnect>(rows->front())->fanOut;
    for (const XcKey& xc : *rows) plan.branches.push_back(branchOf(plan, xc));
    return plan;
  }

 private:
  [[nodiscard]] static std::string_view signallingHint(const Tunnel& row) {
    return row.signalling == model::Signalling::none
               ? ""
               : ", and the daemon runs no signalling protocol to make one";
  }

  [[nodiscard]] Result<XcKeys> rowsPointedTo(const InstancePlan& plan) const {
    const std::optional<XcKey> pointed = model::xcKeyOf(plan.row->xcPointer);
    if (!pointed) return failure("it has no cross-connect{}", signallingHint(*plan.row));
    if (model_.find<model::CrossConnect>(*pointed) == nullptr)
      return failure("cross-connect {} does not exist", pointed->text());
    if (const auto trees = model_.te().treesOf(pointed->xc); !trees.empty()) {
      return failure("cross-connect {} belongs to {}", pointed->text(),
                     model::nameOf<model::Tree>(trees[0]));
    }
    if (plan.key.instance == 0 && sharesXcWithOtherInstance(plan))
      return failure("its cross-connect is another instance's");
    return rowsEnteredWith(model_, *pointed);
  }

  /// Some managers point instance 0 to the cross-connect of the instance that is in use.
  bool sharesXcWithOtherInstance(const InstancePlan& plan) const {
    const auto instances = model_.te().instances.of(plan.key.id());
    return std::any_of(instances.begin(), instances.end(), [&](model::Instance instance) {
      const auto* other = model_.findActive<Tunnel>(TunnelKey::of(plan.key.id(), instance));
      return other != nullptr && other != plan.row && other->xcPointer == plan.row->xcPointer;
    });
  }

  [[nodiscard]] Result<XcKeys> rowsOfTree(const InstancePlan& plan) const {
    if (!plan.tree->isActive()) return failure("its row in mplsTeP2mpTunnelTable is not active");
    const auto owned = model_.te().xcsOf(plan.key);
    if (owned.empty()) {
      return failure("no cross-connect has the LSP ID {}{}",
                     model::Index(lspIdOf(plan.key).view()).text(), signallingHint(*plan.row));
    }
    XcKeys rows = model_.rowsOf(owned[0]);
    const auto startsReverse = [&](const XcKey& row) {
      return row.in.isNone() && directionOf(model_, row) != model::LspDirection::forward;
    };
    if (!std::all_of(rows.begin(), rows.end(), startsReverse))
      rows.erase(std::remove_if(rows.begin(), rows.end(), startsReverse), rows.end());
    if (rows.front().in != rows.back().in)
      return failure("cross-connect {} has more than one way in, which no tree has",
                     owned[0].text());
    const bool isHead = plan.row->role == Role::head || plan.row->role == Role::headTail;
    if (isHead != rows.front().in.isNone()) {
      return failure("cross-connect {} {}, which does not fit the tunnel's role", owned[0].text(),
                     isHead ? "has an in-segment" : "starts an LSP");
    }
    return rows;
  }

  TunnelBranch branchOf(const InstancePlan& plan, const XcKey& key) const {
    const Tunnel& row = *plan.row;
    TunnelBranch branch{planAlone(state_, key)};
    const model::Link* link = key.out.isNone() ? nullptr : state_.link(branch.hop.link);
    if (!row.isEnabled()) {
      branch.blockedBy = "its admin status is down";
    } else if (link != nullptr && link->kind == model::LinkKind::tunnel && key.in.isNone()) {
      branch.blockedBy =
          std::format("it cannot start on {}, another tunnel's interface: use a label stack",
                      quoted(link->name));
    } else if (link != nullptr) {
      branch.blockedBy = whyAffinityFails(row, *link, state_.policy.adminGroupOf(*link));
    }
    if (link == nullptr || !branch.blockedBy.empty() ||
        severityOf(branch.reason) == Severity::incomplete)
      return branch;
    branch.request = requestOn(state_, *link, resourceOf(model_, key, plan.resource));
    if (!branch.request) return branch;
    branch.request->setupPriority = row.setupPriority;
    branch.request->holdingPriority = row.holdingPriority;
    if (state_.unadmitted.contains(branch.request->reservation))
      branch.blockedBy = explainAdmission(state_, branch.request->reservation);
    return branch;
  }

  const State& state_;
  const model::Model& model_ = state_.model;
};

}  // namespace

XcKeys rowsEnteredWith(const model::Model& model, const XcKey& pointed) {
  XcKeys rows{pointed};
  for (XcKey& sibling : pointed.in.isNone() ? model.originsOf(pointed.xc) : XcKeys()) {
    if (sibling != pointed && !model.te().xcUsers.has(sibling) &&
        directionOf(model, sibling) == directionOf(model, pointed))
      rows.push_back(std::move(sibling));
  }
  return rows;
}

Instances planTunnel(const State& state, const model::TunnelId& tunnel) {
  Instances instances;
  for (const model::Instance instance : state.model.te().instances.of(tunnel)) {
    instances.push_back(TunnelPlanner(state).plan(TunnelKey::of(tunnel, instance)));
  }
  return instances;
}

std::optional<BandwidthRequest> requestOf(const State& state, const model::Index& outSegment) {
  const auto* segment = state.model.findActive<model::OutSegment>(outSegment);
  const model::Link* link = segment != nullptr ? state.link(segment->link.value()) : nullptr;
  return link != nullptr ? requestOn(state, *link, model::resourceOf(segment->trafficPointer))
                         : std::nullopt;
}

const InstancePlan* interfaceInstanceOf(const Instances& instances) {
  const auto found = std::find_if(instances.begin(), instances.end(),
                                  [](const InstancePlan& plan) { return plan.row->isInterface; });
  return found != instances.end() ? &*found : nullptr;
}

}  // namespace agentd::dataplane
