#include "dataplane/dataplane.h"

#include "base/log.h"
#include "lfib/lfib_sync.h"
#include "links/link_drops.h"
#include "observation.h"
#include "state/ownership.h"
#include "te/te.h"
#include "te/tunnel_history_recorder.h"
#include "work_queue.h"

namespace agentd::dataplane {
namespace {

using model::Clock;

/// The longest that the backlog keeps a request waiting.
constexpr std::chrono::milliseconds kSlice{10};
/// How often a route that the kernel refused is tried again.
constexpr std::chrono::seconds kRetryInterval{1};
/// IP routes change in bursts, so the trees that depend on them wait a little.
constexpr std::chrono::milliseconds kIpRoutePatience{100};
/// How long changes of status may wait for the backlog to empty.
constexpr std::chrono::seconds kLongestSilence{1};

class KernelDataplane final : public Dataplane {
 public:
  KernelDataplane(model::Model& model, kernel::Kernel& kernel, kernel::DatapathOpener openDatapath,
                  const Remember& remember, Announce announce)
      : model_(model),
        kernel_(kernel),
        announce_(std::move(announce)),
        keeper_(kernel, facts_),
        ownership_(model, facts_, remember),
        ledger_(model, facts_.links, remember),
        attachments_(facts_, kernel, ledger_),
        metering_(model, facts_, attachments_, std::move(openDatapath)),
        admission_(model, facts_, remember),
        chronicle_(model, tunnelBoard_, remember, announce_) {}

  Result<> survey() override {
    return keeper_.pollToEnd().map([&](KernelDelta delta) { surveyed_ = std::move(delta); });
  }

  void start(Policy policy) override {
    ownership_.settle(policy.privateLabels);
    ledger_.dropStaleClaims();
    ledger_.follow(surveyed_, nullptr);
    surveyed_ = {};
    chronicle_.dropOrphans();
    tunnelLinks_.adopt();
    takeStock();
    setPolicy(std::move(policy));
  }

  void setPolicy(Policy policy) override {
    privateRoutes_.setRange(policy.privateLabels, backlog_);
    interfaces_.setPolicy(std::move(policy));
    for (const auto& [index, link] : facts_.links.all()) measure(link);
  }

  [[nodiscard]] const Facts& facts() const override { return facts_; }
  [[nodiscard]] const model::Observed& observed() const override { return observation_; }

  void observe() override {
    const KernelDelta delta = keeper_.poll();
    if (delta.lostEvents) {
      ++health_.resynchronisations;
      log::notice("the kernel dropped events; reading its links and routes again");
    }
    if (!delta.links.empty()) followLinks(delta);
    if (delta.mplsChanged) {
      if (facts_.mpls) log::notice("the kernel has MPLS routing now");
      takeStock();
      interfaces_.attendAll();
    }
    if (delta.ipRoutesChanged && !ipRoutesDue_) ipRoutesDue_ = Clock::now() + kIpRoutePatience;
    for (const IfIndex index : delta.filters) attachments_.check(index);
    followReach();
    for (const auto& [label, wasOurs] : delta.labels) {
      backlog_.add(label);
      if (wasOurs) disturbed_.insert(label);
    }
  }

  void work(Clock::time_point now) override {
    const Clock::time_point deadline = Clock::now() + kSlice;
    observe();
    if (now >= nextRetry_ && !std::exchange(retrying_, true)) {
      for (const auto& [label, refusal] : facts_.refusals) backlog_.add(label);
      for (const model::TunnelId& tunnel : tunnels_.failed()) backlog_.add(tunnel);
      metering_.retry(backlog_);
    }
    attachments_.work(now);
    linkDrops_.work(now);
    if (ipRoutesDue_ && now >= *ipRoutesDue_) {
      ipRoutesDue_.reset();
      leaves_.forgetRoutes(backlog_);
    }
    followReach();
    // Each route written comes back as an event, and the socket must have room for them all.
    for (int steps = 0; !backlog_.empty() && steps < kStepsBetweenPolls; ++steps) {
      // A refusal here shows in the cross-connect's status, and is tried again.
      static_cast<void>(step(backlog_));
      if (Clock::now() >= deadline) break;
    }
    // The wait begins when the backlog is empty, so that retries never keep other work from its
    // turn.
    if (backlog_.empty() && std::exchange(retrying_, false)) nextRetry_ = now + kRetryInterval;
    conclude();
  }

  [[nodiscard]] std::optional<Clock::time_point> nextWork() const override {
    if (!backlog_.empty() || keeper_.isReading()) return Clock::time_point{};
    std::optional<Clock::time_point> next;
    if (!facts_.refusals.empty() || !tunnels_.failed().empty() || metering_.hasFailures())
      next = nextRetry_;
    for (const auto due : {ipRoutesDue_, attachments_.nextWork(), linkDrops_.nextWork()}) {
      if (due) next = std::min(*due, next.value_or(*due));
    }
    return next;
  }

  Result<> apply(const model::Changes& changes) override {
    WorkQueue now(model_);
    note(changes, now);
    Result<> outcome;
    for (int steps = 1; !now.empty(); ++steps) {
      Result<> done = step(now);
      if (outcome) outcome = std::move(done);
      if (steps % kStepsBetweenPolls == 0) observe();
    }
    return outcome;
  }

  void enqueue(const model::Changes& changes) override { note(changes, backlog_); }

  void setOpenSet(model::Changes* journal) override {
    openSet_ = journal;
    conclude();
  }

 private:
  static constexpr int kStepsBetweenPolls = 2048;

  /// Has everything looked at again, at the start and when MPLS comes or goes.
  void takeStock() {
    if (!facts_.mpls) {
      log::warning("{}. Until then rows are kept and checked, and nothing is forwarded",
                   kNoMplsAdvice);
    } else if (!facts_.mayWrite) {
      log::warning("{}. Until then it only shows the routes of other programs", kNoPrivilegeAdvice);
    }
    for (const Label label : metering_.start()) backlog_.add(label);
    for (const auto& [label, route] : facts_.routes) backlog_.add(label);
    backlog_.addEverything();
  }

  void followLinks(const KernelDelta& delta) {
    admission_.rename(renamesIn(delta, facts_.links));
    enqueue(ledger_.follow(delta, openSet_));
    for (const auto& [index, before] : delta.links) {
      interfaces_.attend(index);
      const model::Link* link = facts_.links.find(index);
      if (link == nullptr) {
        linkTotals_.forget(index);
        metering_.forget(index);
      }
      if (tunnelLinks_.follow(index, backlog_)) ++health_.repairs;
      if (before) {
        announce_(model::LinkEvent{index, before->name});
        backlog_.addUsersOf(before->name);
        tunnels_.addUsersOf(before->name, backlog_);
        if (facts_.links.find(before->name) == nullptr) admission_.setCapacity(before->name, 0);
      }
      if (link != nullptr) {
        announce_(model::LinkEvent{index, link->name});
        backlog_.addUsersOf(link->name);
        measure(*link);
      }
      backlog_.add(WorkQueue::Admit{});
      // An LSP that ends here, or is steered, uses lo without naming it.
      if (index == model::kLoopback && before && link != nullptr && before->up != link->up) {
        backlog_.addEverything();
      }
    }
  }

  /// Takes in a link's bandwidth and admin groups. One that is down has no speed, and keeps its
  /// last.
  void measure(const model::Link& link) {
    const std::uint32_t kbps = interfaces_.policy().bandwidthOf(link);
    if (link.up || kbps != 0) admission_.setCapacity(link.name, kbps);
    tunnels_.addUsersOf(link.name, backlog_);
    backlog_.add(WorkQueue::Admit{});
  }

  void followReach() {
    if (attachments_.takeChangeOfBlindLinks()) backlog_.addEverything();
    health_.repairs += attachments_.takeRepairs();
  }

  void note(const model::Changes& changes, WorkQueue& queue) {
    interfaces_.note(changes);
    metering_.note(changes);
    queue.add(changes);
  }

  Result<> step(WorkQueue& queue) {
    const std::optional<WorkQueue::Item> item = queue.take();
    if (!item) return {};
    Result<> outcome = std::visit([&](const auto& which) { return perform(which, queue); }, *item);
    if (tunnelLinks_.takeChanged()) observe();
    return outcome;
  }

  Result<> perform(const WorkQueue::Reserve& item, WorkQueue& queue) {
    if (const auto* tunnel = std::get_if<model::TunnelId>(&item.who)) {
      tunnels_.book(*tunnel, queue);
    } else {
      tunnels_.book(std::get<model::Index>(item.who));
    }
    return {};
  }

  Result<> perform(WorkQueue::Admit /*item*/, WorkQueue& queue) {
    tunnels_.admit(queue);
    if (&queue == &backlog_) claimsRestored_ = true;
    return {};
  }

  Result<> perform(const WorkQueue::Resolve& item, WorkQueue& queue) {
    return tunnels_.decide(item.tunnel, queue);
  }

  Result<> perform(const WorkQueue::SyncLink& item, WorkQueue& /*queue*/) {
    tunnelLinks_.tend(item.tunnel, openSet_ == nullptr && !starting_);
    return {};
  }

  Result<> perform(Label label, WorkQueue& queue) {
    const bool disturbed = disturbed_.erase(label) != 0;
    return reconciler_.reconcile(label, queue).map([&](bool changed) {
      if (changed && disturbed) ++unloggedRepairs_;
    });
  }

  Result<> perform(const model::XcKey& key, WorkQueue& queue) {
    reconciler_.review(key, queue);
    return {};
  }

  Result<> perform(const WorkQueue::Activate& item, WorkQueue& queue) {
    return tunnels_.report(item.tunnel, queue);
  }

  /// Publishes what has changed, unless more of the same is about to.
  void conclude() {
    if (openSet_ != nullptr) return;
    followReach();
    const auto pendingSince = board_.pendingSince();
    if (pendingSince && (backlog_.empty() || Clock::now() - *pendingSince >= kLongestSilence)) {
      for (const model::StatusRange& range : board_.publish()) announce_(range);
    }
    chronicle_.publish(!starting_);
    if (claimsRestored_) admission_.conclude();
    if (!backlog_.empty()) return;
    if (unloggedRepairs_ != 0) {
      log::warning("put back {} route(s) that someone had changed or removed", unloggedRepairs_);
      health_.repairs += std::exchange(unloggedRepairs_, 0);
    }
    starting_ = false;
    board_.started();
    metering_.conclude();
    attachments_.started();
    privateRoutes_.collect(backlog_);
    tunnelLinks_.scheduleDeferred(backlog_);
  }

  model::Model& model_;
  kernel::Kernel& kernel_;
  Announce announce_;
  Facts facts_;
  KernelCache keeper_;
  Ownership ownership_;
  LinkLedger ledger_;
  Attachments attachments_;
  DatapathSync metering_;
  LinkDrops linkDrops_{facts_, kernel_};
  LinkTotals linkTotals_{kernel_};
  Interfaces interfaces_{model_, facts_, kernel_, ledger_, attachments_, announce_};
  RouteWriter writer_{facts_, kernel_, ownership_};
  PrivateRoutes privateRoutes_{facts_, writer_, metering_};
  XcStatusTracker board_{model_, facts_};
  LfibSync reconciler_{model_, facts_, writer_, privateRoutes_, interfaces_, metering_, board_};
  Admission admission_;
  TunnelStateTable tunnelBoard_;
  TunnelHistoryRecorder chronicle_;
  P2mpResolver leaves_{model_, facts_, kernel_, tunnelBoard_};
  TunnelLinks tunnelLinks_{facts_, kernel_, ownership_};
  Tunnels tunnels_{
      model_,
      facts_,
      {admission_, leaves_, tunnelLinks_, privateRoutes_, interfaces_, metering_, tunnelBoard_}};
  WorkQueue backlog_{model_};

  KernelDelta surveyed_;
  bool starting_ = true;
  /// Whether all that had bandwidth before the start has been booked. Labels may take much longer.
  bool claimsRestored_ = false;
  model::Changes* openSet_ = nullptr;
  /// Labels in the backlog whose route was ours when an event changed it.
  model::OrderedSet<Label> disturbed_;
  bool retrying_ = false;
  Clock::time_point nextRetry_;
  std::optional<Clock::time_point> ipRoutesDue_;
  std::uint64_t unloggedRepairs_ = 0;
  model::Health health_;
  Observation observation_{
      model_,
      facts_,
      {interfaces_, admission_, attachments_, metering_, tunnelBoard_, health_, linkTotals_}};
};

}  // namespace

std::unique_ptr<Dataplane> makeDataplane(model::Model& model, kernel::Kernel& kernel,
                                         kernel::DatapathOpener openDatapath,
                                         const Remember& remember, Announce announce) {
  return std::make_unique<KernelDataplane>(model, kernel, std::move(openDatapath), remember,
                                           std::move(announce));
}

}  // namespace agentd::dataplane
