#include "daemon/router.h"

#include "base/log.h"
#include "change_summary.h"
#include "daemon/static_lsps.h"

namespace agentd::daemon {
namespace {

using snmp::ErrorStatus;

constexpr std::chrono::seconds kStoreRetry{5};

dataplane::Policy policyOf(const Config& config) {
  dataplane::Policy policy = config.policy;
  policy.describesLinks = config.layout.draftView || config.layout.mplsLayer;
  return policy;
}

}  // namespace

Router::Router(const Surroundings& surroundings, const Config& config)
    : layout_(config.layout),
      dataplane_(dataplane::makeDataplane(
          model_, surroundings.kernel, surroundings.openDatapath,
          [this](const model::Changes& changes) { remember(changes); },
          [this](const model::Event& event) { announce(event); })) {}

tables::Sources Router::sources() {
  return {editor_, observed(), layout_, uptime_, sets_.refusals(), outbox_, overlay_, views_};
}

model::Changes Router::finish(model::Editor& editor) {
  tables::refreshViews(sources(), editor);
  return editor.finish();
}

void Router::catchUpViews() {
  if (!views_.draft) return;
  model::Editor notes(model_);
  if (const model::Changes changes = finish(notes); !changes.empty()) remember(changes);
}

void Router::tendViews() {
  catchUpViews();
  if (views_.draft && !isInSet()) tables::announceViews(sources());
}

void Router::handBack() {
  tendViews();
  wakeIfSooner();
}

void Router::announce(const model::Event& event) {
  // The rows may be new to the draft's view.
  if (std::holds_alternative<model::StatusRange>(event)) catchUpViews();
  tables::announce(sources(), event);
}

Result<std::unique_ptr<Router>> Router::start(const Surroundings& surroundings,
                                              const Config& config) {
  auto router = std::make_unique<Router>(surroundings, config);
  auto store = store::Store::open(surroundings.stateFolder, surroundings.bootId, router->model_);
  if (!store) return passOn(store);
  router->store_ = std::move(*store);
  dataplane::Dataplane& dataplane = *router->dataplane_;
  if (auto surveyed = dataplane.survey(); !surveyed) return passOn(surveyed);
  if (auto applied = applyStaticLsps(router->model_, config, dataplane.facts().links); !applied) {
    return passOn(applied);
  }
  router->ageing_.noteAll(router->model_, Clock::now());
  router->outbox_.setLimit(router->model_.settings().tunnelNotificationsPerSecond);
  if (config.layout.draftView)
    router->views_.draft.emplace(router->model_, dataplane.facts().links);
  router->views_.configured = config.notifications;
  tables::declareAll(router->mib_, router->sources());
  tables::declareCapabilities(router->mib_, config.layout);
  dataplane.start(policyOf(config));
  router->tendViews();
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
  return applyStaticLsps(model_, config, dataplane_->facts().links)
      .map([&](const model::Changes& changes) {
        views_.configured = config.notifications;
        dataplane_->setPolicy(policyOf(config));
        dataplane_->enqueue(changes);
        tendViews();
      });
}

std::optional<Router::Clock::time_point> Router::work(Clock::time_point now) {
  if (!isInSet()) {
    for (const std::string& row : ageing_.expire(editor_, now)) {
      log::notice("removed {}: it was not made active within five minutes", row);
    }
    const model::Changes aged = finish(editor_);
    if (!aged.empty() || (store_->owes() && now >= nextStoreAttempt_)) remember(aged);
    dataplane_->enqueue(aged);
  }
  dataplane_->work(now);
  tendViews();
  const auto next = nextWork();
  plannedWork_ = next.value_or(Clock::time_point::max());
  return next;
}

std::optional<Router::Clock::time_point> Router::nextWork() const {
  std::optional<Clock::time_point> next = dataplane_->nextWork();
  const auto consider = [&](std::optional<Clock::time_point> time) {
    if (time && (!next || *time < *next)) next = time;
  };
  if (!isInSet()) {
    consider(ageing_.nextDeadline());
    if (views_.isBehind()) consider(Clock::time_point{});
    if (store_->owes()) consider(nextStoreAttempt_);
  }
  return next;
}

void Router::wakeIfSooner() {
  const auto next = nextWork();
  if ((next && *next < plannedWork_) || (!isInSet() && std::exchange(wakeAfterSet_, false))) {
    plannedWork_ = {};
    wakeup_.signal();
  }
}

void Router::remember(const model::Changes& changes) {
  ageing_.note(model_, changes, Clock::now());  // a label changes its key with its link's index
  const bool owedBefore = store_->owes();
  const Result<> saved = store_->saveOrOwe(changes);
  nextStoreAttempt_ = Clock::now() + kStoreRetry;
  if (!saved && !owedBefore) log::error("{}; will keep trying", saved.error().message);
}

snmp::Checked<> Router::stage(Writes writes) {
  dataplane_->observe();  // so that a link or route made just before the SET is known
  handBack();
  snmp::Checked<> outcome = writes();
  if (outcome) {
    const dataplane::Facts& facts = dataplane_->facts();
    const auto isForeign = [&](model::Label label) { return facts.isForeign(label); };
    if (auto violation = validate(editor_, {&facts.links, isForeign, observed().privateLabels()})) {
      const bool overLimit = violation->kind == model::Violation::Kind::overLimit;
      outcome = snmp::refuse(
          overLimit ? ErrorStatus::resourceUnavailable : ErrorStatus::inconsistentValue,
          std::move(violation->reason), violation->origin);
    }
  }
  if (!outcome) abandon();
  return outcome;
}

snmp::Checked<> Router::test(Writes writes) {
  return stage(writes).map([&] { abandon(); });
}

void Router::abandon() {
  editor_.abandon();
  tendViews();
}

snmp::Checked<> Router::commit(Writes writes) {
  // Links and other programs' routes may have changed since the test, so all is judged again.
  if (auto staged = stage(writes); !staged) return staged;
  model::Changes changes = finish(editor_);
  // The disk comes first: if it fails, no packet has noticed, and if the daemon dies after it, the
  // next start finishes the job.
  if (const Result<> saved = store_->save(changes); !saved) {
    editor_.revert(changes);
    tendViews();
    return snmp::refuse(ErrorStatus::commitFailed, saved.error().message);
  }
  dataplane_->setOpenSet(&committed_.emplace(std::move(changes)));
  const Result<> applied = dataplane_->apply(*committed_);
  handBack();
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
  handBack();
}

}  // namespace agentd::daemon
