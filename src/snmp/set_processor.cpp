#include "snmp/set_processor.h"

#include <algorithm>
#include <iterator>

#include "base/log.h"

namespace agentd::snmp {

void logAcceptedSet(const SetOrigin& origin, const std::string& changes) {
  const std::string& others = origin.otherChanges;
  const std::string all = changes + (changes.empty() || others.empty() ? "" : "; ") + others;
  log::notice("SET{}{}: {}", origin.sender.empty() ? "" : " from ", origin.sender,
              all.empty() ? "nothing changed" : all);
}

void SetProcessor::add(Binding binding) {
  if (phase_ != Phase::gathering) finish();
  if (std::ssize(bindings_) <= kMostBindings) bindings_.push_back(std::move(binding));
}

const Checked<>& SetProcessor::test() {
  if (phase_ != Phase::gathering || bindings_.empty()) return outcome_;
  phase_ = Phase::tested;
  std::ranges::sort(bindings_, {}, &Binding::number);
  if (std::ssize(bindings_) > kMostBindings) {
    record(refuse(ErrorStatus::tooBig,
                  std::format("it has more than {} bindings: send several SETs", kMostBindings)));
  } else {
    record(transactor_.test([&] { return mib_.write(bindings_); }));
  }
  return outcome_;
}

const Checked<>& SetProcessor::commit() {
  if (phase_ != Phase::tested || !outcome_) return outcome_;
  phase_ = Phase::committed;
  // The protocol has one error for this phase, whatever went wrong.
  record(transactor_.commit([&] { return mib_.write(bindings_); })
             .transform_error([](Refusal refusal) {
               refusal.status = ErrorStatus::commitFailed;
               return refusal;
             }));
  return outcome_;
}

const Checked<>& SetProcessor::undo() {
  if (phase_ == Phase::undone) return outcome_;
  const bool applied = phase_ == Phase::committed && outcome_;
  phase_ = Phase::undone;
  if (applied) log::notice("SET undone: another agent failed its part of it");
  record(applied ? transactor_.undo() : Checked<>());
  return outcome_;
}

void SetProcessor::finish() {
  if (phase_ == Phase::committed && outcome_) logAcceptedSet(origin_, transactor_.settle());
  origin_ = {};
  phase_ = Phase::gathering;
  bindings_.clear();
  outcome_ = {};
}

void SetProcessor::record(Checked<> outcome) {
  outcome_ = std::move(outcome);
  if (outcome_) return;
  Refusal& refusal = outcome_.error();
  auto blamed = std::ranges::find(bindings_, refusal.binding, &Binding::number);
  // The master turns an error that names no binding into genErr.
  if (blamed == bindings_.end()) blamed = bindings_.begin();
  refusal.binding = blamed->number;
  ++refusals_.count;
  refusals_.lastTime = std::chrono::steady_clock::now();
  // The reason comes first, so that it survives where the text is cut to 255 octets.
  refusals_.last = std::format("{} ({} at {})", refusal.reason, nameOf(refusal.status),
                               mib_.describe(blamed->name));
  log::notice("SET refused: {}{}{}", refusals_.last, origin_.sender.empty() ? "" : ", from ",
              origin_.sender);
}

}  // namespace agentd::snmp
