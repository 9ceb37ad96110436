#include "tunnel_report.h"

#include "base/checksum.h"
#include "base/log.h"

namespace agentd::dataplane {
namespace {

void setStatus(model::PathState& state, PathStatus status) {
  state.status = status.status;
  state.reason = std::move(status.reason);
}

std::uint32_t digestWith(std::uint32_t digest, std::uint32_t number) {
  return checksum(model::Index::ofNumber(number).octets(), digest);
}

class Reporter {
 public:
  Reporter(const State& state, const Instances& instances, const Selection& selection)
      : state_(state), instances_(instances), selection_(selection) {}

  TunnelReport run(const std::vector<Leaf>& leaves, const InterfaceLinks& links) {
    if (links && *links) report_.link = (*links)->link;
    for (const InstancePlan& plan : instances_) reportInstance(plan);
    if (!instances_.empty()) reportTunnel();
    for (const Leaf& leaf : leaves) reportLeaf(leaf);
    return std::move(report_);
  }

 private:
  /// Fills in the computed and actual path of an active row, and adds their hops to the digest.
  void reportPath(auto& report, const model::Path& path) const {
    for (const model::HopKey& key : state_.model.hopsOf(path)) {
      const model::Hop& hop = *state_.model.find<model::Hop>(key);
      if (!hop.isOnPath()) continue;
      report.computed = path;
      if (report.state.status == model::OperStatus::up) report.actual = path;
      for (const std::string_view name :
           {hop.address.view(), hop.asNumber.view(), hop.unnumberedLink.view(), hop.lspId.view()}) {
        report.digest = checksum(name, report.digest);
      }
    }
  }

  void reportInstance(const InstancePlan& plan) {
    InstanceReport& report = report_.instances[plan.key.instance];
    const std::vector<PathStatus>& statuses = selection_.branches.at(plan.key.instance);
    for (size_t branch = 0; branch < statuses.size(); ++branch) {
      const model::Index& out = plan.branches[branch].key.out;
      if (plan.tree != nullptr && state_.model.has({model::Direction::out, out}))
        report_.branches.push_back({plan.key, out});
      if (!statuses[branch].isUp()) continue;
      report.lspUp = true;
      report.digest = digestWith(report.digest, digestOf(plan.branches[branch].hop));
    }
    setStatus(report.state, report.lspUp       ? PathStatus{}
                            : statuses.empty() ? PathStatus::down(plan.whyNoBranches)
                                               : statuses.front());
    if (plan.row->isActive() && !plan.row->isEnabled())
      setStatus(report.state, PathStatus::down("its admin status is down"));
    if (plan.row->isActive()) reportPath(report, plan.row->path());
    if (plan.row->isInterface) report.state.link = report_.link;
    report.state.primary = selection_.primary->key.instance;
    report.isActiveTree = plan.tree != nullptr && plan.row->isActive();
    if (plan.tree != nullptr) tree_ = &plan;
  }

  void reportTunnel() {
    const auto& inUse = selection_.inUse;
    for (const InstancePlan* plan : inUse) {
      if (plan->startsHere()) report_.carrying.push_back(plan->key.instance);
    }
    if (const InstancePlan* named = interfaceInstanceOf(instances_)) {
      report_.interface = {named->row->name,
                           bandwidthOf(inUse.empty() ? std::vector{selection_.primary} : inUse),
                           lowerLinks()};
    }
    const InstancePlan& first = instances_.front();
    if (first.key.instance == 0 && first.row->isEnabled()) reportInstanceZero();
    reportDisabledInterface();
  }

  /// Nothing can enter the tunnel while an operator holds its interface down.
  void reportDisabledInterface() {
    const model::Link* link = state_.link(report_.link);
    if (link == nullptr || link->enabled || report_.carrying.empty()) return;
    for (const InstancePlan& plan : instances_) {
      model::InstanceState& state = report_.instances.at(plan.key.instance).state;
      if (state.status == model::OperStatus::up &&
          (plan.key.instance == 0 || plan.row->isInterface))
        setStatus(state, PathStatus::down(
                             std::format("its interface {} is set down", quoted(link->name))));
    }
  }

  /// Instance 0 shows the state of the tunnel as a whole.
  void reportInstanceZero() {
    InstanceReport& whole = report_.instances.at(0);
    const auto& inUse = selection_.inUse;
    if (inUse.empty()) {
      const model::Instance primary = selection_.primary->key.instance;
      if (primary == 0) return;
      const model::InstanceState& state = report_.instances.at(primary).state;
      setStatus(whole.state, {state.status, std::format("no instance is up; instance {}: {}",
                                                        primary, state.reason)});
      return;
    }
    setStatus(whole.state, {});
    std::uint32_t digest = 0;
    for (const InstancePlan* plan : inUse)
      digest = digestWith(digest, report_.instances.at(plan->key.instance).digest);
    whole.digest = digest;
    const model::Path taken = report_.instances.at(inUse.front()->key.instance).actual;
    whole.actual = taken != model::Path{} ? taken : whole.computed;
  }

  model::OrderedSet<IfIndex> lowerLinks() const {
    model::OrderedSet<IfIndex> links;
    for (const InstancePlan& plan : instances_) {
      for (const TunnelBranch& branch : plan.branches) {
        const model::Link* link = plan.startsHere() ? state_.link(branch.hop.link) : nullptr;
        if (link != nullptr && link->kind == model::LinkKind::ordinary) links.insert(link->index);
      }
    }
    return links;
  }

  /// The sum of each instance's policed or reserved rate, or else of its link's bandwidth.
  std::uint32_t bandwidthOf(const std::vector<const InstancePlan*>& plans) const {
    std::uint64_t kbps = 0;
    for (const InstancePlan* plan : plans) {
      const TunnelBranch* branch = plan->branches.empty() ? nullptr : &plan->branches.front();
      const auto* resource = state_.model.find<model::Resource>(
          branch != nullptr ? resourceOf(state_.model, branch->key, plan->resource)
                            : plan->resource);
      const model::Link* link = branch != nullptr ? state_.link(branch->hop.link) : nullptr;
      const std::uint32_t asked =
          resource != nullptr ? std::max(resource->maxKbps, resource->meanKbps) : 0;
      kbps += asked != 0 || link == nullptr ? asked : state_.policy.bandwidthOf(*link);
    }
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(kbps, UINT32_MAX));
  }

  /// Why a destination is down, or nothing if it is up. A destination is never notPresent.
  std::optional<std::string> whyDown(const Leaf& leaf) const {
    if (!leaf.row->isActive()) return "the row is not active";
    if (!leaf.row->isEnabled()) return "its admin status is down";
    if (tree_ == nullptr || tree_->key != leaf.key.tunnel)
      return "its tunnel has no row in mplsTeP2mpTunnelTable";
    if (!tree_->row->isEnabled() || tree_->branches.empty())
      return "its tunnel is down: " + report_.instances.at(tree_->key.instance).state.reason;
    if (!leaf.branch)
      return "no branch leads there: none has its next hop in the hop list, or is on the IP route";
    const PathStatus& branch = selection_.branches.at(tree_->key.instance)[*leaf.branch];
    return branch.isUp() ? std::nullopt : std::optional(branch.reason);
  }

  void reportLeaf(const Leaf& leaf) {
    auto& report = report_.destinations[leaf.key];
    const std::optional<std::string> why = whyDown(leaf);
    setStatus(report.state, why ? PathStatus::down(*why) : PathStatus{});
    if (leaf.branch) {
      report.state.branch = tree_->branches[*leaf.branch].key.out;
      report.digest = digestOf(tree_->branches[*leaf.branch].hop);
    }
    if (leaf.row->isActive()) reportPath(report, leaf.row->path());
  }

  const State& state_;
  const Instances& instances_;
  const Selection& selection_;
  TunnelReport report_;
  const InstancePlan* tree_ = nullptr;  // the rules allow at most one P2MP instance per tunnel
};

}  // namespace

TunnelReport reportOn(const State& state, const Instances& instances, const Selection& selection,
                      const std::vector<Leaf>& leaves, const InterfaceLinks& links) {
  return Reporter(state, instances, selection).run(leaves, links);
}

}  // namespace agentd::dataplane
