#include "tunnel_report.h"

#include <functional>

#include "base/checksum.h"

namespace agentd::dataplane {
namespace {

using model::OperStatus;

struct Outcome {
  OperStatus status = OperStatus::up;
  std::string reason{};

  [[nodiscard]] bool isUp() const { return status == OperStatus::up; }
};

Outcome downFor(std::string reason) { return {OperStatus::down, std::move(reason)}; }

void setOutcome(model::PathState& state, Outcome outcome) {
  state.status = outcome.status;
  state.reason = std::move(outcome.reason);
}

std::uint32_t digestWith(std::uint32_t digest, std::uint32_t number) {
  return checksum(model::Index::ofNumber(number).octets(), digest);
}

class Reporter {
 public:
  Reporter(const model::Model& model, const Facts& facts, const Policy& policy,
           const std::vector<InstancePlan>& plans,
           const std::optional<Result<kernel::LinkPair>>& links)
      : model_(model), facts_(facts), policy_(policy), plans_(plans), links_(links) {}

  TunnelReport run(const std::vector<Leaf>& leaves) {
    if (links_ && *links_) report_.link = (*links_)->link;
    for (const InstancePlan& plan : plans_) reportInstance(plan);
    if (!plans_.empty()) reportWhole();
    for (const Leaf& leaf : leaves) reportLeaf(leaf);
    return std::move(report_);
  }

 private:
  /// Why packets from the tunnel's interface cannot be put on a leg that is up.
  [[nodiscard]] Outcome judgeEntry(const TunnelBranch& branch) const {
    if (!*links_) return downFor(links_->error().message);
    if (!facts_.metered)
      return {OperStatus::notPresent, fmt::format("a tunnel interface {}", kNoEbpfAdvice)};
    if (const auto blind = facts_.unfilteredLinkForSteering((*links_)->end))
      return downFor(explainUnfilteredLink(facts_, *blind));
    const DownReason cause = judgeSteering(facts_, branch.hop);
    return cause == DownReason::none ? Outcome{}
                                     : downFor(explainSteering(facts_, branch.hop, cause));
  }

  [[nodiscard]] std::vector<Outcome> judgeLegs(const InstancePlan& plan) const {
    std::vector<Outcome> outcomes;
    if (plan.branches.empty()) return outcomes;
    const LfibEntry route =
        plan.startsHere() ? LfibEntry{} : planFor(model_, facts_, plan.branches.front().key.in);
    for (const TunnelBranch& branch : plan.branches) {
      const auto planned =
          std::find_if(route.branches.begin(), route.branches.end(),
                       [&](const Branch& branch) { return branch.key == branch.key; });
      const DownReason cause = planned != route.branches.end() ? planned->cause : branch.cause;
      if (!branch.hold.empty()) {
        outcomes.push_back(downFor(branch.hold));
      } else if (cause != DownReason::none) {
        outcomes.push_back(
            {statusOf(cause), fmt::format("cross-connect {}: {}", branch.key.text(),
                                          explain(model_, facts_, branch.key, cause))});
      } else {
        outcomes.push_back(plan.startsHere() && links_ ? judgeEntry(branch) : Outcome{});
      }
    }
    return outcomes;
  }

  /// Fills in the paths of a row that is active, and adds their hops to the digest.
  void reportPath(auto& report, const model::Path& path) const {
    for (const model::HopKey& key : model_.hopsOf(path)) {
      const model::Hop& hop = *model_.find<model::Hop>(key);
      if (!hop.isOnPath()) continue;
      report.computed = path;
      if (report.state.status == OperStatus::up) report.actual = path;
      for (const std::string_view name :
           {hop.address.view(), hop.asNumber.view(), hop.unnumberedLink.view(), hop.lspId.view()}) {
        report.digest = checksum(name, report.digest);
      }
    }
  }

  void reportInstance(const InstancePlan& plan) {
    InstanceReport& report = report_.instances[plan.key.instance];
    std::vector<Outcome> branches = judgeLegs(plan);
    for (size_t branch = 0; branch < branches.size(); ++branch) {
      const model::Index& out = plan.branches[branch].key.out;
      if (plan.tree != nullptr && model_.has({model::Direction::out, out}))
        report_.branches.push_back({plan.key, out});
      if (!branches[branch].isUp()) continue;
      report.lspUp = true;
      report.digest = digestWith(report.digest, digestOf(plan.branches[branch].hop));
    }
    setOutcome(report.state, report.lspUp       ? Outcome{}
                             : branches.empty() ? downFor(plan.trouble)
                                                : branches.front());
    if (plan.row->isActive() && !plan.row->isEnabled())
      setOutcome(report.state, downFor("its admin status is down"));
    if (plan.row->isActive()) reportPath(report, plan.row->path());
    if (plan.row->isInterface) report.state.link = report_.link;
    report.isActiveTree = plan.tree != nullptr && plan.row->isActive();
    if (plan.tree != nullptr) {
      tree_ = &plan;
      legsOfTree_ = std::move(branches);
    }
  }

  /// Instance 0 is no way of its own unless it has a cross-connect.
  [[nodiscard]] const InstancePlan& primary() const {
    const auto rank = [](const InstancePlan& plan) {
      return std::tuple(plan.row->isActive(), plan.key.instance != 0 || !plan.branches.empty(),
                        plan.row->instancePriority);
    };
    return *std::max_element(plans_.begin(), plans_.end(),
                             [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  }

  /// The instances that are up and have the highest priority among those. If any start here, no
  /// others count, since only they can take the interface's packets.
  [[nodiscard]] std::vector<const InstancePlan*> best() const {
    const bool isHead =
        std::any_of(plans_.begin(), plans_.end(), std::mem_fn(&InstancePlan::startsHere));
    const auto rank = [](const InstancePlan* plan) { return plan->row->instancePriority; };
    std::vector<const InstancePlan*> found;
    for (const InstancePlan& plan : plans_) {
      if (plan.startsHere() != isHead || !report_.instances.at(plan.key.instance).lspUp) continue;
      if (!found.empty() && rank(found.front()) < rank(&plan)) found.clear();
      if (found.empty() || rank(found.front()) == rank(&plan)) found.push_back(&plan);
    }
    return found;
  }

  void reportWhole() {
    const InstancePlan& first = plans_.front();
    const model::Instance primaryInstance = primary().key.instance;
    for (auto& [instance, report] : report_.instances) report.state.primary = primaryInstance;
    const bool isEnabled = first.key.instance != 0 || first.row->isEnabled();
    const std::vector<const InstancePlan*> inUse =
        isEnabled ? best() : std::vector<const InstancePlan*>();
    report_.isUp = !inUse.empty();
    for (const InstancePlan* plan : inUse) {
      if (plan->startsHere()) report_.carrying.push_back(plan->key.instance);
    }
    if (const InstancePlan* named = interfaceInstanceOf(plans_)) {
      report_.interface = {named->row->name,
                           bandwidthOf(inUse.empty() ? std::vector{&primary()} : inUse),
                           lowerLinks()};
    }
    if (first.key.instance == 0 && isEnabled) reportInstanceZero(inUse, primaryInstance);
  }

  void reportInstanceZero(const std::vector<const InstancePlan*>& inUse,
                          model::Instance primaryInstance) {
    InstanceReport& whole = report_.instances.at(0);
    if (inUse.empty()) {
      if (primaryInstance == 0) return;
      const model::InstanceState& state = report_.instances.at(primaryInstance).state;
      setOutcome(whole.state, {state.status, fmt::format("no instance is up; instance {}: {}",
                                                         primaryInstance, state.reason)});
      return;
    }
    setOutcome(whole.state, {});
    std::uint32_t digest = 0;
    for (const InstancePlan* plan : inUse)
      digest = digestWith(digest, report_.instances.at(plan->key.instance).digest);
    whole.digest = digest;
    const model::Path taken = report_.instances.at(inUse.front()->key.instance).actual;
    whole.actual = taken != model::Path{} ? taken : whole.computed;
  }

  [[nodiscard]] model::OrderedSet<IfIndex> lowerLinks() const {
    model::OrderedSet<IfIndex> links;
    for (const InstancePlan& plan : plans_) {
      for (const TunnelBranch& branch : plan.branches) {
        const model::Link* link = plan.startsHere() ? facts_.links.find(branch.hop.link) : nullptr;
        if (link != nullptr && link->kind == model::LinkKind::ordinary) links.insert(link->index);
      }
    }
    return links;
  }

  /// The rate that the instances are held to or have booked, or else that of their links.
  [[nodiscard]] std::uint32_t bandwidthOf(const std::vector<const InstancePlan*>& plans) const {
    std::uint64_t kbps = 0;
    for (const InstancePlan* plan : plans) {
      const TunnelBranch* branch = plan->branches.empty() ? nullptr : &plan->branches.front();
      const auto* resource = model_.find<model::Resource>(
          branch != nullptr ? resourceOf(model_, branch->key, plan->resource) : plan->resource);
      const model::Link* link = branch != nullptr ? facts_.links.find(branch->hop.link) : nullptr;
      const std::uint32_t asked =
          resource != nullptr ? std::max(resource->maxKbps, resource->meanKbps) : 0;
      kbps += asked != 0 || link == nullptr ? asked : policy_.bandwidthOf(*link);
    }
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(kbps, UINT32_MAX));
  }

  [[nodiscard]] Outcome judgeLeaf(const Leaf& leaf) const {
    if (!leaf.row->isActive()) return downFor("the row is not active");
    if (!leaf.row->isEnabled()) return downFor("its admin status is down");
    if (tree_ == nullptr || tree_->key != leaf.key.tunnel)
      return downFor("its tunnel has no row in mplsTeP2mpTunnelTable");
    if (!tree_->row->isEnabled() || tree_->branches.empty()) {
      return downFor("its tunnel is down: " +
                     report_.instances.at(tree_->key.instance).state.reason);
    }
    if (!leaf.branch)
      return downFor(
          "no branch leads there: none has its next hop in the hop list, or is on the IP route");
    const Outcome& branch = legsOfTree_[*leaf.branch];
    return branch.isUp() ? branch : downFor(branch.reason);  // a destination has no notPresent
  }

  void reportLeaf(const Leaf& leaf) {
    auto& report = report_.destinations[leaf.key];
    setOutcome(report.state, judgeLeaf(leaf));
    if (leaf.branch) {
      report.state.branch = tree_->branches[*leaf.branch].key.out;
      report.digest = digestOf(tree_->branches[*leaf.branch].hop);
    }
    if (leaf.row->isActive()) reportPath(report, leaf.row->path());
  }

  const model::Model& model_;
  const Facts& facts_;
  const Policy& policy_;
  const std::vector<InstancePlan>& plans_;
  const std::optional<Result<kernel::LinkPair>>& links_;
  TunnelReport report_;
  const InstancePlan* tree_ = nullptr;  // the rules allow a tunnel one
  std::vector<Outcome> legsOfTree_;
};

}  // namespace

TunnelReport reportOn(const model::Model& model, const Facts& facts, const Policy& policy,
                      const std::vector<InstancePlan>& plans, const std::vector<Leaf>& leaves,
                      const std::optional<Result<kernel::LinkPair>>& links) {
  return Reporter(model, facts, policy, plans, links).run(leaves);
}

}  // namespace agentd::dataplane
