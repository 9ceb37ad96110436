// The scheduler. It tells each Part what has changed, and hands the queued work back to them.
//
//   state/     what the kernel holds, and what has been decided
//   datapath/  the eBPF programs: attachment, forwarding entries and counters
//   links/     MPLS input on links, renames, the interface rows, and whether next hops answer
//   lfib/      from a cross-connect to a kernel route and a status
//   te/        tunnels: admission, protection and the head end
//   ftn/       the rules that put IP packets into LSPs, and other programs' routes that do
//   oam/       probes, continuity checks, and what the answers to other routers must know
//
// Each folder may use those listed before it, and reaches later ones only by queueing work.
#include "dataplane/dataplane.h"

#include <array>

#include "oam/oam.h"
#include "observation.h"

namespace agentd::dataplane {
namespace {

/// The longest time for which queued work keeps an SNMP request waiting.
constexpr std::chrono::milliseconds kSlice{10};
/// Each route that is written comes back as an event, and the socket must have room for them all.
constexpr int kStepsBetweenPolls = 2048;
constexpr std::chrono::seconds kRetryInterval{1};

class Scheduler final : public Dataplane {
 public:
  Scheduler(model::Model& model, kernel::Kernel& kernel, kernel::DatapathOpener openDatapath,
            oam::Prober& prober, Persist persist, Announce announce)
      : state_{model, kernel.ip().state()},
        context_{state_, model, kernel, background_, std::move(persist), std::move(announce)},
        datapath_(context_, state_.ebpf, undoLog_, std::move(openDatapath)),
        prober_(prober) {}

  Result<> readKernel() override { return cache_.readAll(); }

  void start(Policy policy) override {
    state_.policy = std::move(policy);
    ownership_.findInherited();
    links_.followRenames(cache_.takeDelta(), nullptr);
    for (Part* part : parts_) part->start();
    for (Part* part : parts_) part->onPolicy();
    background_.add(WorkQueue::Everything{});
  }

  void setPolicy(Policy policy) override {
    state_.policy = std::move(policy);
    for (Part* part : parts_) part->onPolicy();
  }

  const model::Observed& observed() const override { return observation_; }
  bool isForeign(Label label) const override { return state_.isForeign(label); }

  std::uint64_t ldpChanges() const override { return ftnView_.ldpChanges(); }
  void setLdpFecs(LdpFecs fecs) override { ftnView_.setLdpFecs(std::move(fecs)); }

  const oam::Lsr& lsr() const override { return oam_.lsr(); }
  std::unique_ptr<kernel::ExceptionReader> takeExceptionReader() override {
    return oam_.takeExceptionReader();
  }

  void observe() override {
    const KernelDelta delta = cache_.poll();
    if (!delta.links.empty()) enqueue(links_.followRenames(delta, openSet_));
    for (Part* part : parts_) part->onKernelDelta(delta);
  }

  void work(Clock::time_point now) override {
    const Clock::time_point deadline = Clock::now() + kSlice;
    observe();
    if (now >= nextRetry_ && !std::exchange(retrying_, true)) {
      for (Part* part : parts_) part->retry();
    }
    for (Part* part : parts_) part->onTimer(now);
    for (const IfIndex index : nextHops_.takeChanged()) {
      if (const model::Link* link = state_.link(index)) {
        for (Part* part : parts_) part->onNextHop(*link);
      }
    }
    for (int steps = 0; !background_.empty() && steps < kStepsBetweenPolls; ++steps) {
      static_cast<void>(step(background_));  // a refusal shows in the row's status, and is retried
      if (Clock::now() >= deadline) break;
    }
    // The interval starts when the queue is empty, so that retries never starve other work.
    if (background_.empty() && std::exchange(retrying_, false)) nextRetry_ = now + kRetryInterval;
    publish();
  }

  Deadline nextWork() const override {
    if (!background_.empty() || cache_.isReading()) return Clock::time_point{};
    Deadline next;
    for (const Part* part : parts_) {
      next = earlier(next, part->nextDeadline());
      if (part->hasFailures()) next = earlier(next, nextRetry_);
    }
    return next;
  }

  Result<> apply(const model::Changes& changes) override {
    WorkQueue queue(state_.model);
    for (Part* part : parts_) part->onChanges(changes, queue);
    Result<> outcome;
    for (int steps = 1; !queue.empty(); ++steps) {
      Result<> done = step(queue);
      if (outcome) outcome = std::move(done);
      if (steps % kStepsBetweenPolls == 0) observe();
    }
    return outcome;
  }

  void enqueue(const model::Changes& changes) override {
    for (Part* part : parts_) part->onChanges(changes, background_);
  }

  void setOpenSet(model::Changes* journal) override {
    openSet_ = journal;
    publish();
  }

 private:
  /// Does one item of work. Fails only if the kernel newly refuses a route or an eBPF entry.
  Result<> step(WorkQueue& queue) {
    const std::optional<WorkQueue::Item> item = queue.take();
    if (!item) return {};
    Result<> outcome;
    std::visit(
        [&](const auto& which) {
          if constexpr (std::is_void_v<decltype(perform(which, queue))>) {
            perform(which, queue);
          } else {
            outcome = perform(which, queue);
          }
        },
        *item);
    if (te_.links().takeChanged()) observe();
    return outcome;
  }

  /// The stages of the WorkQueue. Those that return nothing cannot fail.
  void perform(WorkQueue::Everything /*stage*/, WorkQueue& queue) {
    for (Part* part : parts_) part->onEverything(queue);
  }
  void perform(const model::SegmentId& segment, WorkQueue& queue) {
    for (Part* part : parts_) part->onSegment(segment, queue);
  }
  void perform(const WorkQueue::XcStatusChange& item, WorkQueue& queue) {
    te_.onRow(item.row, queue);
  }
  void perform(const WorkQueue::Reserve& item, WorkQueue& queue) {
    std::visit([&](const auto& who) { te_.reserve(who, queue); }, item.who);
  }
  void perform(WorkQueue::Admit /*stage*/, WorkQueue& queue) {
    te_.admit(queue);
    if (&queue == &background_) state_.phase = std::max(state_.phase, Phase::syncingLabels);
  }
  Result<> perform(const WorkQueue::Resolve& item, WorkQueue& queue) {
    return te_.resolve(item.tunnel, queue);
  }
  void perform(const WorkQueue::SyncLink& item, WorkQueue& /*queue*/) {
    te_.links().sync(item.tunnel, openSet_ == nullptr && !state_.isStarting());
  }
  Result<> perform(Label label, WorkQueue& queue) { return lfib_.sync(label, queue); }
  Result<> perform(const model::XcKey& row, WorkQueue& queue) { return lfib_.sync(row, queue); }
  Result<> perform(const WorkQueue::Activate& item, WorkQueue& queue) {
    return te_.activate(item.tunnel, queue);
  }
  void perform(WorkQueue::PlanFtn /*stage*/, WorkQueue& queue) { ftn_.plan(queue); }
  void perform(WorkQueue::WriteFtn /*stage*/, WorkQueue& queue) { ftn_.write(queue); }
  void perform(const WorkQueue::SyncChecks& item, WorkQueue& /*queue*/) {
    oam_.syncChecks(item.tunnel);
  }
  void perform(const model::Prefix& prefix, WorkQueue& queue) { routeMirror_.sync(prefix, queue); }

  void publish() {
    if (openSet_ != nullptr) return;
    for (Part* part : parts_) part->publish();
    if (!background_.empty() || !state_.ip.isComplete) return;
    if (std::exchange(state_.phase, Phase::running) != Phase::running) datapath_.onStarted();
    for (Part* part : parts_) part->onIdle();
  }

  State state_;
  WorkQueue background_{state_.model};
  Context context_;
  KernelCache cache_{context_.kernel, state_.kernel};
  Ownership ownership_{context_, state_.inherited};
  LinkUndoLog undoLog_{context_};

  DatapathSync datapath_;
  oam::Prober& prober_;
  Links links_{context_, undoLog_, datapath_.attachments()};
  NextHops nextHops_{context_, state_.unresolved, datapath_};
  Lfib lfib_{context_,   state_.refusals, state_.privateLabels, cache_,
             ownership_, datapath_,       links_.interfaces()};
  Te te_{context_,   state_.unadmitted,   state_.bindings,     state_.entrances,
         ownership_, datapath_.entries(), links_.interfaces(), lfib_.privateRoutes()};
  Ftn ftn_{context_,   state_.routedSegments, ownership_,
           datapath_,  links_.interfaces(),   lfib_.privateRoutes(),
           te_.links()};
  RouteMirror routeMirror_{context_, state_.headEndRoutes, datapath_, links_.interfaces()};
  FtnView ftnView_{state_, ftn_, routeMirror_};
  Oam oam_{context_,
           state_.checks,
           prober_,
           {datapath_, nextHops_, te_.states(), ftnView_, ftn_, routeMirror_}};
  std::array<Part*, 9> parts_{&datapath_, &links_,       &nextHops_, &lfib_, &te_,
                              &ftn_,      &routeMirror_, &ftnView_,  &oam_};
  Observation observation_{state_, datapath_, links_, lfib_, te_, ftnView_, nextHops_, oam_};

  model::Changes* openSet_ = nullptr;
  bool retrying_ = false;
  Clock::time_point nextRetry_;
};

}  // namespace

std::unique_ptr<Dataplane> makeDataplane(model::Model& model, kernel::Kernel& kernel,
                                         kernel::DatapathOpener openDatapath, oam::Prober& prober,
                                         Persist persist, Announce announce) {
  return std::make_unique<Scheduler>(model, kernel, std::move(openDatapath), prober,
                                     std::move(persist), std::move(announce));
}

}  // namespace agentd::dataplane
