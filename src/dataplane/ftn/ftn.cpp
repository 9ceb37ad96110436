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
bool lacksIpv6(size_t addressSize, const Error& error) {
  return addressSize == sizeof(in6_addr) &&
         (error.code == EACCES || error.code == ENODEV || error.code == EOPNOTSUPP);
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

std::optional<IfIndex> Ftn::indexOfList(const model::LinkName& name) const {
  if (const model::Link* link = state_.link(name)) return link->index;
  return name.empty() ? std::optional(IfIndex{}) : std::nullopt;
}

void Ftn::syncCounters(const model::LinkName& name, std::optional<IfIndex> list) {
  const auto& rows = state_.model.table<model::FtnMapping>();
  for (auto row = rows.lower_bound({name}); list && row != rows.end() && row->first.link == name;
       ++row)
    counters_.sync(kernel::FtnCounter{*list, row->first.rule});
}

void Ftn::readLists() {
  lists_ = listsOf(state_);
  std::set<model::FtnTarget> wanted;
  for (const auto& [name, rules] : lists_) {
    for (const ListedRule& rule : rules) wanted.insert(rule.target);
  }
  wanted_.assign(wanted.begin(), wanted.end());
}

void Ftn::findRoutedSegments() {
  model::OrderedSet<model::Index> segments;
  for (const auto& [target, plan] : targets_.plans()) {
    for (const TargetPlan::Exit& exit : plan.exits) {
      if (!exit.hop.labels.empty()) segments.insert(exit.outSegment);
    }
  }
  // The counters of one that leaves the set are shown again, and may have had transit packets.
  if (!std::ranges::includes(segments, routedSegments_) && !counters_.tellsRoutedFromTransit())
    entries_.noteGap();
  routedSegments_ = std::move(segments);
}

void Ftn::plan(WorkQueue& queue) {
  if (!isInUse()) return;
  // A SET's queue would find tunnels that are not set up yet, and take their routes away.
  if (state_.isStarting() && &queue != &context_.background) return replan(context_.background);
  const bool wasStale = std::exchange(isStale_, false);
  if (wasStale) readLists();
  if (!targets_.update(wanted_, queue) && !wasStale) return;
  hasNews_ = true;
  findRoutedSegments();
  if (!state_.ip.isComplete || !state_.kernel.mayWrite) return;
  ownership_.claimFtn();
  writer_.forgetRefusals();
  writer_.begin();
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
    const model::Link* link = state_.link(index);
    if (before && link == nullptr) syncCounters(before->name, index);
    if (link != nullptr && (!before || before->name != link->name)) syncCounters(link->name, index);
    listsMayDiffer =
        listsMayDiffer || shapesLists(link) || shapesLists(before ? &*before : nullptr);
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
    if (const std::optional<IfIndex> list = indexOfList(key.link))
      counters_.sync(kernel::FtnCounter{*list, key.rule});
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

void Ftn::onEverything(WorkQueue& queue) {
  for (const auto& [name, entries] : state_.model.ftn().lists().counts())
    syncCounters(name, indexOfList(name));
  writer_.doubtEntries();
  replan(queue);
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
  const auto isLasting = [](const auto& refusal) {
    return lacksIpv6(refusal.first.second, refusal.second);
  };
  return targets_.hasFailures() ||
         (problems &&
          (!problems->rules.empty() || !problems->tags.empty() || !problems->uncounted.empty() ||
           !std::ranges::all_of(problems->routes, isLasting)));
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
    const std::string fault = faultOf(key);
    if (!fault.empty()) logged_[key] = fault;
    const std::string* earlier = lookUp(before, key);
    if (fault == (earlier != nullptr ? *earlier : "") || ++lines > kLinesAtOnce) continue;
    const std::string list = key.link.empty() ? "interface 0" : "link " + quoted(key.link);
    if (fault.empty()) {
      log::notice("FTN rule {} on {} takes packets", key.rule, list);
    } else {
      log::warning("FTN rule {} on {} {}", key.rule, list, fault);
    }
  }
  if (lines > kLinesAtOnce) log::warning("and {} more changes to FTN rules", lines - kLinesAtOnce);
}

void Ftn::onIdle() {
  const bool hasFailed = writer_.problems() && !writer_.problems()->rules.empty();
  if (hasFailed || !std::exchange(wasDisturbed_, false)) return;
  ++repairs_;
  log::warning(
      "put back the ip rules, routes or nftables table of FTN rules, which someone had changed");
}

const TargetPlan* Ftn::targetPlanOf(const model::FtnMappingKey& key) const {
  const auto* rule = state_.model.find<model::FtnRule>(key.rule);
  const std::optional<model::FtnTarget> target = rule != nullptr ? targetOf(*rule) : std::nullopt;
  return target ? model::lookUp(targets_.plans(), *target) : nullptr;
}

const Error* Ftn::refusedRouteOf(const model::FtnRule& rule, size_t addressSize) const {
  const auto& refused = writer_.problems().value().routes;
  return refused.empty() ? nullptr : model::lookUp(refused, {targetOf(rule).value(), addressSize});
}

/// A rule for both families counts as working where there is no IPv6.
std::string Ftn::refusalOf(const model::FtnRule& rule) const {
  const FtnWriter::Problems& problems = writer_.problems().value();
  const model::FtnMatch match = rule.match();
  for (const size_t size : match.addressSizes()) {
    const Error* error = refusedRouteOf(rule, size);
    if (error == nullptr || (lacksIpv6(size, *error) && match.addressSizes().size() > 1)) continue;
    return std::format("the kernel refused its IPv{} route: {}", size == sizeof(in_addr) ? 4 : 6,
                       error->message);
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

std::string Ftn::faultOf(const model::FtnMappingKey& key) const {
  if (const std::string reason = reasonOf(key); !reason.empty()) return "is passed over: " + reason;
  const model::FtnRule& rule = *state_.model.find<model::FtnRule>(key.rule);
  const Error* error = refusedRouteOf(rule, sizeof(in6_addr));
  if (error == nullptr || rule.match().family == model::AddressType::ipv4) return {};
  return "takes only IPv4, as the kernel refused its IPv6 route: " + error->message;
}

std::optional<model::SegmentCounters> Ftn::countersOf(const model::FtnMappingKey& key) const {
  const std::optional<IfIndex> list = indexOfList(key.link);
  if (!list) return std::nullopt;
  const kernel::FtnCounter counter{*list, key.rule};
  const TargetPlan* target = targetPlanOf(key);
  const auto isCounted = [&](const TargetPlan::Exit& exit) {
    return counters_.countsRouted(exit.hop);
  };
  if ((target != nullptr && !std::ranges::all_of(target->exits, isCounted)) ||
      (writer_.problems() && writer_.problems()->uncounted.contains(counter)))
    return std::nullopt;
  return counters_.readUnchecked(counter);
}

}  // namespace agentd::dataplane
