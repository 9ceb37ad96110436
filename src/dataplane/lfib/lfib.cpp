#include "lfib.h"

#include "base/log.h"

namespace agentd::dataplane {
namespace {

/// How long changes of status may wait for the queue to empty.
constexpr std::chrono::seconds kLongestSilence{1};

/// Returns whether the in-segment, which may be null, has a label to queue.
bool queueLabelOf(const model::InSegment* segment, WorkQueue& queue) {
  const auto label =
      segment != nullptr && segment->isActive() ? segment->packetLabel() : std::nullopt;
  if (label) queue.add(*label);
  return label.has_value();
}

}  // namespace

void queueRow(const model::Model& model, const model::XcKey& row, WorkQueue& queue) {
  const bool hasLabel = queueLabelOf(model.find<model::InSegment>(row.in), queue);
  if (!hasLabel || model.find<model::CrossConnect>(row) == nullptr) queue.add(row);
}

void forEachAffectedRow(const model::Model& model, const model::Changes& changes,
                        absl::FunctionRef<void(const model::XcKey&)> visit) {
  const auto visitAll = [&](const auto& rows) { std::for_each(rows.begin(), rows.end(), visit); };
  for (const auto& [index, change] : changes.of<model::InSegment>())
    visitAll(model.references().crossConnectsOf({model::Direction::in, index}));
  for (const auto& [index, change] : changes.of<model::OutSegment>())
    visitAll(model.references().crossConnectsOf({model::Direction::out, index}));
  for (const auto& [entry, change] : changes.of<model::StackEntry>())
    visitAll(model.references().crossConnectsOfStack(entry.stack));
  for (const auto& [row, change] : changes.of<model::CrossConnect>()) visit(row);
}

Result<> Lfib::sync(Label label, WorkQueue& queue) {
  const bool wasDisturbed = disturbed_.erase(label) != 0;
  return sync_.syncLabel(label, queue).transform([&](bool changed) {
    if (changed && wasDisturbed) ++unloggedRepairs_;
  });
}

Result<> Lfib::sync(const model::XcKey& row, WorkQueue& queue) {
  const bool exists = state_.model.find<model::CrossConnect>(row) != nullptr;
  if (statuses_.record(row, exists ? std::optional(reasonOf(state_, row)) : std::nullopt))
    queue.add(WorkQueue::XcStatusChange{row});
  return {};
}

void Lfib::start() {
  if (!state_.kernel.mpls) {
    log::warning("{}. Until then rows are kept and checked, and nothing is forwarded",
                 kNoMplsAdvice);
  } else if (!state_.kernel.mayWrite) {
    log::warning("{}. Until then it only shows the routes of other programs", kNoPrivilegeAdvice);
  }
  for (const auto& [label, route] : state_.kernel.routes) context_.background.add(label);
}

void Lfib::onKernelDelta(const KernelDelta& delta) {
  if (delta.mplsChanged) {
    start();
    context_.background.add(WorkQueue::Everything{});
  }
  for (const auto& [label, wasOurs] : delta.labels) {
    context_.background.add(label);
    if (wasOurs) disturbed_.insert(label);
  }
}

void Lfib::onChanges(const model::Changes& changes, WorkQueue& queue) {
  for (const auto& [index, change] : changes.of<model::InSegment>()) {
    if (change.before()) queueLabelOf(&*change.before(), queue);
    queueLabelOf(state_.model.find<model::InSegment>(index), queue);
  }
  forEachAffectedRow(state_.model, changes,
                     [&](const model::XcKey& row) { queueRow(state_.model, row, queue); });
}

void Lfib::onSegment(const model::SegmentId& segment, WorkQueue& queue) {
  if (segment.direction == model::Direction::in)
    queueLabelOf(state_.model.find<model::InSegment>(segment.index), queue);
  for (const model::XcKey& row : state_.model.references().crossConnectsOf(segment))
    queueRow(state_.model, row, queue);
}

void Lfib::onEverything(WorkQueue& queue) {
  for (const auto& [index, row] : state_.model.table<model::InSegment>()) queueLabelOf(&row, queue);
  for (const auto& [key, row] : state_.model.table<model::CrossConnect>())
    queueRow(state_.model, key, queue);
}

void Lfib::retry() {
  for (const auto& [label, refusal] : state_.refusals) context_.background.add(label);
}

void Lfib::publish() {
  const auto since = statuses_.pendingSince();
  if (!since || (!context_.background.empty() && Clock::now() - *since < kLongestSilence)) return;
  for (const model::StatusRange& range : statuses_.publish()) context_.announce(range);
}

void Lfib::onIdle() {
  if (unloggedRepairs_ != 0)
    log::warning("put back {} route(s) that someone had changed or removed", unloggedRepairs_);
  repairs_ += std::exchange(unloggedRepairs_, 0);
  privateRoutes_.releaseUnused(context_.background);
}

}  // namespace agentd::dataplane
