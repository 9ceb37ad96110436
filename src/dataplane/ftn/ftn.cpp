#include "ftn.h"

#include <netinet/in.h>

#include <algorithm>
#include <cerrno>
#include <set>

#include "base/log.h"
#include "lfib/lfib.h"

namespace agentd::dataplane {
namespace {

/// The errors of an IPv6 route by a link, or in a kernel, that has IPv6 turned off.
bool lacksIpv6(const std::pair<const TargetFamily, Error>& refusal) {
  const int code = refusal.second.code;
  return refusal.first.second == sizeof(in6_addr) &&
         (code == EACCES || code == ENODEV || code == EOPNOTSUPP);
}

}  // namespace

bool Ftn::isInUse() const {
  return !state_.model.table<model::FtnMapping>().empty() ||
         (writer_.hasWritten() && ownership_.ownsFtn());
}

void Ftn::replan(WorkQueue& queue) {
  isStale_ = true;
  if (isInUse()) queue.add(WorkQueue::PlanFtn{});
}

void Ftn::syncCounters(const model::LinkName& name, IfIndex list) {
  const auto& rows = state_.model.table<model::FtnMapping>();
  for (auto row = rows.lower_bound({name}); row != rows.end() && row->first.link == name; ++row)
    counters_.sync(kernel::FtnCounter{list, row->first.rule});
}

void Ftn::findWantedTargets() {
  std::set<model::FtnTarget> wanted;
  for (const auto& [key, row] : state_.model.table<model::FtnMapping>()) {
    if (!whyNoStep(state_, key))
      wanted.insert(targetOf(*state_.model.find<model::FtnRule>(key.rule)).value());
  }
  wanted_.assign(wanted.begin(), wanted.end());
  for (const auto& [name, entries] : state_.model.ftn().lists().counts()) {
    const model::Link* link = state_.link(name);
    if (link != nullptr || name.empty())
      syncCounters(name, link != nullptr ? link->index : IfIndex{});
  }
}

void Ftn::plan(WorkQueue& queue) {
  if (!isInUse()) return;
  // A SET's queue would find tunnels that are not set up yet, and take their routes away.
  if (state_.isStarting() && &queue != &context_.background) return replan(context_.background);
  const bool wasStale = std::exchange(isStale_, false);
  if (wasStale) findWantedTargets();
  hasNews_ = true;

  if (!targets_.update(wanted_, queue) && !wasStale) return;
  if (!state_.ip.isComplete || !state_.kernel.mayWrite) return;
  ownership_.claimFtn();
  writer_.forgetRefusals();
  writer_.begin(targets_.plans());
  queue.add(WorkQueue::WriteFtn{});
}

void Ftn::write(WorkQueue& queue) {
  // A SET may have changed the rules since another queue planned these writes.
  if (isStale_) return replan(queue);
  if (writer_.writeSome()) queue.add(WorkQueue::WriteFtn{});
  hasNews_ = true;
}

void Ftn::onKernelDelta(const KernelDelta& delta) {
  const auto shapesLists = [&](const model::Link* link) {
    return link != nullptr && (link->vrf != IfIndex{} || link->index == model::kLoopback ||
                               state_.model.ftn().lists().of(link->name) != 0);
  };
  bool listsMayDiffer = delta.ip.ownRoutes || delta.ip.rules || delta.ip.dscpTags;
  for (const auto& [index, before] : delta.links) {
    if (before && state_.link(index) == nullptr) syncCounters(before->name, index);
    listsMayDiffer = listsMayDiffer || shapesLists(state_.link(index)) ||
                     shapesLists(before ? &*before : nullptr);
  }
  if (delta.ip.dscpTags) writer_.noteTagsDisturbed();
  if ((delta.ip.dscpTags || delta.ip.removedOwn) && isInUse()) wasDisturbed_ = true;
  if (listsMayDiffer) replan(context_.background);
  if (!delta.links.empty() && !wanted_.empty()) context_.background.add(WorkQueue::PlanFtn{});
}

void Ftn::onRow(const model::XcKey& row, WorkQueue& queue) const {
  if (state_.model.ftn().crossConnects().has(row.xc)) queue.add(WorkQueue::PlanFtn{});
}

void Ftn::onChanges(const model::Changes& changes, WorkQueue& queue) {
  for (const auto& [key, change] : changes.of<model::FtnMapping>()) {
    const model::Link* link = state_.link(key.link);
    if (link != nullptr || key.link.empty())
      counters_.sync(kernel::FtnCounter{link != nullptr ? link->index : IfIndex{}, key.rule});
  }
  if (!changes.of<model::FtnRule>().empty() || !changes.of<model::FtnMapping>().empty())
    return replan(queue);
  if (state_.model.ftn().crossConnects().pairs().empty()) return;
  forEachAffectedRow(state_.model, changes, [&](const model::XcKey& row) { onRow(row, queue); });
  // A row that a tunnel points to is lost to its siblings.
  if (!changes.of<model::Tunnel>().empty()) queue.add(WorkQueue::PlanFtn{});
}

void Ftn::onSegment(const model::SegmentId& segment, WorkQueue& queue) {
  if (wanted_.empty()) return;
  for (const model::XcKey& row : state_.model.references().crossConnectsOf(segment))
    onRow(row, queue);
}

/// After the first pass over all rows, this daemon has written all the entries that it needs.
bool Ftn::maySweep() const { return !isSwept_ && !state_.isStarting() && ownership_.ownsFtn(); }

void Ftn::onTimer(Clock::time_point /*now*/) {
  if (maySweep()) isSwept_ = !entries_.sweepFtnEntries();
}

Deadline Ftn::nextDeadline() const {
  return maySweep() ? Deadline(Clock::time_point{}) : std::nullopt;
}

bool Ftn::hasFailures() const {
  const std::optional<FtnWriter::Problems>& problems = writer_.problems();
  return targets_.hasFailures() ||
         (problems &&
          (!problems->rules.empty() || !problems->tags.empty() || !problems->uncounted.empty() ||
           !std::ranges::all_of(problems->routes, lacksIpv6)));
}

void Ftn::retry() {
  if (hasFailures()) replan(context_.background);
}

void Ftn::publish() {
  constexpr size_t kLinesAtOnce = 10;
  if (!context_.background.empty() || !state_.ip.isComplete || !std::exchange(hasNews_, false))
    return;
  // These two hold for every rule, and were logged at the start.
  if (!state_.kernel.mpls || !state_.kernel.mayWrite) return;
  const auto before = std::exchange(logged_, {});
  size_t lines = 0;
  for (const auto& [key, row] : state_.model.table<model::FtnMapping>()) {
    const std::string reason = reasonOf(key);
    if (!reason.empty()) logged_[key] = reason;
    const std::string* earlier = lookUp(before, key);
    if (reason == (earlier != nullptr ? *earlier : "") || ++lines > kLinesAtOnce) continue;
    const std::string list = key.link.empty() ? "interface 0" : "link " + quoted(key.link);
    if (reason.empty()) {
      log::notice("FTN rule {} on {} takes packets", key.rule, list);
    } else {
      log::warning("FTN rule {} on {} is passed over: {}", key.rule, list, reason);
    }
  }
  if (lines > kLinesAtOnce) log::warning("and {} more changes to FTN rules", lines - kLinesAtOnce);
}

void Ftn::onIdle() {
  if (!std::exchange(wasDisturbed_, false)) return;
  ++repairs_;
  log::warning(
      "put back the ip rules, routes or nftables table of FTN rules, which someone had changed");
}

const TargetPlan* Ftn::targetPlanOf(const model::FtnMappingKey& key) const {
  const auto* rule = state_.model.find<model::FtnRule>(key.rule);
  const std::optional<model::FtnTarget> target = rule != nullptr ? targetOf(*rule) : std::nullopt;
  return target ? model::lookUp(targets_.plans(), *target) : nullptr;
}

/// A rule for both families counts as working where there is no IPv6.
std::string Ftn::refusalOf(const model::FtnRule& rule) const {
  const FtnWriter::Problems& problems = writer_.problems().value();
  const model::FtnMatch match = rule.match();
  for (const size_t size : match.addressSizes()) {
    const auto refusal = problems.routes.find({targetOf(rule).value(), size});
    if (refusal == problems.routes.end() ||
        (lacksIpv6(*refusal) && match.addressSizes().size() > 1))
      continue;
    return fmt::format("the kernel refused its IPv{} route: {}", size == sizeof(in_addr) ? 4 : 6,
                       refusal->second.message);
  }
  const bool needsTags = match.dscp && match.family != model::AddressType::ipv6;
  return needsTags && !problems.tags.empty() ? problems.tags : problems.rules;
}

std::string Ftn::reasonOf(const model::FtnMappingKey& key) const {
  if (std::optional<std::string> why = whyNoStep(state_, key)) return std::move(*why);
  const TargetPlan* target = targetPlanOf(key);
  if (target != nullptr && !target->whyNot.empty()) return target->whyNot;
  if (target == nullptr || !writer_.problems()) return "it is not installed yet";
  if (writer_.lacksRoom(key))
    return "the rules before it have used up the ip rules or their priorities";
  return refusalOf(*state_.model.find<model::FtnRule>(key.rule));
}

std::optional<model::SegmentCounters> Ftn::countersOf(const model::FtnMappingKey& key) const {
  const model::Link* link = state_.link(key.link);
  const kernel::FtnCounter counter{link != nullptr ? link->index : IfIndex{}, key.rule};
  const TargetPlan* target = targetPlanOf(key);
  const auto isCounted = [&](const TargetPlan::Exit& exit) {
    return counters_.countsOn(exit.hop.link);
  };
  if ((link == nullptr && !key.link.empty()) ||
      (target != nullptr && !std::ranges::all_of(target->exits, isCounted)) ||
      (writer_.problems() && writer_.problems()->uncounted.contains(counter)))
    return std::nullopt;
  return counters_.readUnchecked(counter);
}

}  // namespace agentd::dataplane
