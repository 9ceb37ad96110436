#include "daemon/router.h"

#include <functional>

#include "base/deadline.h"
#include "base/log.h"
#include "change_summary.h"
#include "daemon/static_lsps.h"

namespace agentd::daemon {
namespace {

using snmp::ErrorStatus;

constexpr std::chrono::seconds kStoreRetry{5};

ErrorStatus errorFor(model::Violation::Kind kind) {
  if (kind == model::Violation::Kind::overLimit) return ErrorStatus::resourceUnavailable;
  return kind == model::Violation::Kind::cannotCreate ? ErrorStatus::inconsistentName
                                                      : ErrorStatus::inconsistentValue;
}

dataplane::Policy policyOf(const Config& config) {
  dataplane::Policy policy = config.policy;
  policy.describesLinks = config.layout.draftView || config.layout.mplsLayer;
  return policy;
}

}  // namespace

Router::Router(const Surroundings& surroundings, const Config& config)
    : layout_(config.layout),
      configured_(config.notifications),
      dataplane_(dataplane::makeDataplane(
          model_, surroundings.kernel, surroundings.openDatapath, surroundings.prober,
          [this](const model::Changes& changes) { persist(changes); },
          [this](const model::Event& event) {
            for (const auto& view : views_) view->onEvent(event);
          })) {}

Result<std::unique_ptr<Router>> Router::start(const Surroundings& surroundings,
                                              const Config& config) {
  auto router = std::make_unique<Router>(surroundings, config);
  auto store = store::Store::open(surroundings.stateFolder, surroundings.bootId, router->model_);
  if (!store) return passOn(store);
  router->store_ = std::move(*store);
  dataplane::Dataplane& dataplane = *router->dataplane_;
  if (auto read = dataplane.readKernel(); !read) return passOn(read);
  const auto applied = applyStaticLsps(router->model_, config, dataplane.observed().links());
  if (!applied) return passOn(applied);
  router->persistImplied(*applied);
  router->ageing_.noteAll(router->model_, Clock::now());
  router->outbox_.setLimit(router->model_.settings().tunnelNotificationsPerSecond);
  router->views_ = tables::declareAll(
      router->mib_,
      {router->editor_, dataplane.observed(), router->layout_, router->configured_, router->uptime_,
       router->sets_.refusals(), router->outbox_, router->overlay_},
      router->model_, std::bind_front(&Router::persist, router.get()));
  dataplane.start(policyOf(config));
  router->afterChange();
  return router;
}

Result<> Router::reconfigure(const Config& config) {
  const tables::Layout& layout = config.layout;
  for (const auto& [keyword, differs] :
       {std::pair("p2mp-root", layout.p2mpRoot != layout_.p2mpRoot),
        {"draft-lsr-mib", layout.draftView != layout_.draftView},
        {"mpls-layer-interfaces", layout.mplsLayer != layout_.mplsLayer}}) {
    if (differs) return failure("{}: \"{}\" changes only at a restart", config.file, keyword);
  }
  dataplane_->observe();
  return applyStaticLsps(model_, config, observed().links())
      .transform([&](const model::Changes& changes) {
        configured_ = config.notifications;
        persistImplied(changes);
        dataplane_->setPolicy(policyOf(config));
        dataplane_->enqueue(changes);
        afterChange();
      });
}

std::optional<Router::Clock::time_point> Router::work(Clock::time_point now) {
  if (!isInSet()) {
    for (const std::string& row : ageing_.expire(editor_, now)) {
      log::notice("removed {}: it was not made active within five minutes", row);
    }
    const model::Changes aged = finish();
    if (!aged.empty() || (store_->owes() && now >= nextStoreAttempt_)) persist(aged);
    dataplane_->enqueue(aged);
  }
  dataplane_->work(now);
  for (const auto& view : views_) view->work(isInSet());
  const auto next = nextWork();
  plannedWork_ = next.value_or(Clock::time_point::max());
  return next;
}

std::optional<Router::Clock::time_point> Router::nextWork() const {
  Deadline next = dataplane_->nextWork();
  if (isInSet()) return next;
  for (const auto& view : views_) {
    if (view->hasWork()) return Clock::time_point{};
  }
  if (store_->owes()) next = earlier(next, nextStoreAttempt_);
  return earlier(next, ageing_.nextDeadline());
}

model::Changes Router::finish() {
  for (const auto& view : views_) view->refresh(editor_);
  return editor_.finish();
}

void Router::afterChange() {
  for (const auto& view : views_) view->work(isInSet());
  const auto next = nextWork();
  if ((next && *next < plannedWork_) || (!isInSet() && std::exchange(wakeAfterSet_, false))) {
    plannedWork_ = {};
    wakeup_.signal();
  }
}

void Router::persist(const model::Changes& changes) {
  ageing_.note(model_, changes, Clock::now());  // a GMPLS label's key follows its link's ifIndex
  const bool owedBefore = store_->owes();
  const Result<> saved = store_->saveOrOwe(changes);
  nextStoreAttempt_ = Clock::now() + kStoreRetry;
  if (!saved && !owedBefore) log::error("{}; will keep trying", saved.error().message);
}

/// Permanent rows are not stored, but the managers' FTN mappings move or go with the lines.
void Router::persistImplied(const model::Changes& configured) {
  if (!configured.of<model::FtnMapping>().empty()) persist(configured);
}

snmp::Checked<> Router::stage(Writes writes) {
  dataplane_->observe();  // so that a link or route made just before the SET is known
  afterChange();
  snmp::Checked<> outcome = writes();
  if (outcome) {
    const auto isForeign = [&](model::Label label) { return dataplane_->isForeign(label); };
    if (auto violation =
            validate(editor_, {&observed().links(), isForeign, observed().privateLabels()})) {
      outcome =
          snmp::refuse(errorFor(violation->kind), std::move(violation->reason), violation->origin);
    }
  }
  if (!outcome) abandon();
  return outcome;
}

snmp::Checked<> Router::test(Writes writes) {
  return stage(writes).transform([&] { abandon(); });
}

void Router::abandon() {
  editor_.abandon();
  afterChange();
}

snmp::Checked<> Router::commit(Writes writes) {
  // Links and other programs' routes may have changed since the test, so commit validates again.
  if (auto staged = stage(writes); !staged) return staged;
  model::Changes changes = finish();
  // The disk comes first: if it fails, no packet has noticed, and if the daemon dies after it, the
  // next start finishes the job.
  if (const Result<> saved = store_->save(changes); !saved) {
    editor_.revert(changes);
    afterChange();
    return snmp::refuse(ErrorStatus::commitFailed, saved.error().message);
  }
  dataplane_->setOpenSet(&committed_.emplace(std::move(changes)));
  const Result<> applied = dataplane_->apply(*committed_);
  afterChange();
  if (applied) return {};
  if (const snmp::Checked<> undone = undo(); !undone) log::error("{}", undone.error().reason);
  return snmp::refuse(ErrorStatus::commitFailed, applied.error().message);
}

snmp::Checked<> Router::undo() {
  const model::Changes reverted = editor_.revert(*committed_);
  const Result<> saved = store_->saveOrOwe(reverted);
  const Result<> applied = dataplane_->apply(reverted);
  closeSet();
  if (saved && applied) return {};
  return snmp::refuse(ErrorStatus::undoFailed, (saved ? applied : saved).error().message +
                                                   "; will keep trying to undo the SET");
}

std::string Router::settle() {
  std::string summary = summarise(model_, *committed_);
  closeSet();
  return summary;
}

void Router::closeSet() {
  ageing_.note(model_, *committed_, Clock::now());
  outbox_.setLimit(model_.settings().tunnelNotificationsPerSecond);
  dataplane_->setOpenSet(nullptr);
  committed_.reset();
  afterChange();
}

}  // namespace agentd::daemon
