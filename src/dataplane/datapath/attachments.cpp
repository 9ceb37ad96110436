#include "attachments.h"

#include <cerrno>
#include <vector>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

using kernel::FilterChange;
using model::Direction;

constexpr std::chrono::milliseconds kHookPollInterval{250};
constexpr std::chrono::seconds kAttachRetry{5};
/// A shaping script deletes a link's qdisc and adds its own. While no LSP depends on the programs,
/// they are attached again only after the link's filters have been left alone for this long.
constexpr std::chrono::seconds kScriptGrace{2};
constexpr const char* kTurnedOff = "the configuration has \"counters no\"";

}  // namespace

void Attachments::start(kernel::Datapath& datapath) {
  datapath_ = &datapath;
  ebpf_.loaded = true;
  // An earlier version's egress program cannot read our packet metadata, so it is replaced before
  // any ingress program. On lo the order is the reverse, because our egress program would erase
  // metadata that the old ingress program needs.
  for (const IfIndex index : datapath.hooks().waysOut()) {
    const model::Link* link = state_.link(index);
    if (link != nullptr && index != model::kLoopback) useForOutput(*link);
  }
}

void Attachments::detachUnwanted() {
  if (datapath_ == nullptr) return;
  for (const auto& [index, link] : state_.kernel.links.all()) {
    if (state_.policy.counts(link)) continue;
    for (const Key& key : {Key{index, Direction::in}, Key{index, Direction::out}})
      sides_.contains(key) ? update(key, FilterChange::allowed) : detach(key);
  }
}

void Attachments::setNeeded(bool needed) {
  if (std::exchange(needed_, needed) == needed) return;
  const auto isTurnedOff = [&](const auto& entry) { return entry.second.problem == kTurnedOff; };
  if (needed && std::any_of(sides_.begin(), sides_.end(), isTurnedOff))
    log::notice("an LSP cannot forward without eBPF, so that is attached despite \"counters no\"");
  if (!seesAll()) syncAll();
}

void Attachments::syncAll() {
  std::vector<Key> keys;
  for (const auto& [key, side] : sides_) keys.push_back(key);
  for (const Key& key : keys) update(key, FilterChange::allowed);
}

void Attachments::syncInput(const model::Link& link, bool acceptsLabels) {
  if (datapath_ == nullptr) return;
  keepIn(inputQueues_, link.index, link.queuesInput && link.up);
  datapath_->hooks().expectQueues(!inputQueues_.empty());
  const Key key{link.index, Direction::in};
  // What a bridge or bond port receives is counted on the bridge or bond.
  if ((!acceptsLabels || link.master != IfIndex{}) && link.kind != model::LinkKind::tunnelEnd)
    return drop(key);
  const auto [side, isNew] = sides_.try_emplace(key);
  // After a rename, another `interface` line may match.
  if (isNew || state_.policy.counts(link) == (side->second.problem == kTurnedOff))
    update(key, FilterChange::allowed);
  if (link.index == model::kLoopback) useForOutput(link);
}

void Attachments::useForOutput(const model::Link& link) {
  const Key key{link.index, Direction::out};
  if (datapath_ != nullptr && sides_.try_emplace(key).second) update(key, FilterChange::allowed);
}

void Attachments::forget(IfIndex link) {
  if (datapath_ == nullptr) return;
  inputQueues_.erase(link);
  datapath_->hooks().expectQueues(!inputQueues_.empty());
  for (const Direction direction : {Direction::in, Direction::out}) drop({link, direction});
}

void Attachments::drop(const Key& key) {
  if (sides_.contains(key)) {
    setHidden(key, "");
    setProblem(key, "");
    sides_.erase(key);
    retries_.erase(key);
  }
  detach(key);
}

void Attachments::check(IfIndex link) {
  for (const Direction direction : {Direction::in, Direction::out}) {
    if (sides_.contains({link, direction}))
      update({link, direction}, needed_ ? FilterChange::allowed : FilterChange::postponed);
  }
}

void Attachments::update(const Key& key, FilterChange change) {
  retries_.erase(key);
  const model::Link* link = state_.link(key.first);
  if (link == nullptr) return;
  const bool counts = state_.policy.counts(*link);
  std::string problem;
  if (counts || needed_ || state_.policy.exceptions.copiesAny() ||
      link->kind == model::LinkKind::tunnelEnd) {
    problem = attach(*link, key, change);
  } else {
    setHidden(key, "");
    sides_.at(key).attached = false;
    if (!state_.isStarting()) detach(key);
  }
  setProblem(key, counts ? problem : kTurnedOff);
}

std::string Attachments::attach(const model::Link& link, const Key& key, FilterChange change) {
  const Result<kernel::Hooked> hooked = datapath_->hooks().attach(link, key.second, change);
  // The link is gone, and the event for that is on its way.
  if (!hooked && hooked.error().code == ENODEV) return sides_.at(key).problem;
  if (hooked && hooked->postponed) {
    retries_[key] = Clock::now() + kScriptGrace;
    return "its tc filters are being changed";
  }
  setHidden(key, hooked ? hooked->hiddenBy : hooked.error().message);
  if (!hooked) {
    retries_[key] = std::max(now_, Clock::now()) + kAttachRetry;
    return hooked.error().message;
  }
  if (hooked->addedQdisc) undoLog_.set(link.index, &model::LinkUndo::qdisc, true);
  const bool wasAttached = std::exchange(sides_.at(key).attached, true);
  const bool mayHaveHadPackets =
      state_.isStarting() && (link.acceptsLabels || key.second == Direction::out);
  if (!hooked->wasThere && (wasAttached || mayHaveHadPackets)) datapath_->noteGap();
  if (!hooked->wasThere && wasAttached) {
    ++repairs_;
    log::warning("put the eBPF program back in front on link {}; the counters have a discontinuity",
                 quoted(link.name));
  }
  return hooked->hiddenBy;
}

void Attachments::detach(const Key& key) {
  const Result<bool> detached = datapath_->hooks().detach(key.first, key.second);
  const model::Link* link = state_.link(key.first);
  if (link == nullptr) return;
  if (!detached) {
    log::warning("cannot take the eBPF program off link {}: {}", quoted(link->name),
                 detached.error().message);
  } else if (*detached && undoLog_.of(link->index).qdisc &&
             datapath_->hooks().removeQdiscIfEmpty(link->index) == true) {
    undoLog_.set(link->index, &model::LinkUndo::qdisc, false);
  }
}

void Attachments::setHidden(const Key& key, const std::string& cause) {
  const auto& [link, direction] = key;
  if (std::exchange(sides_.at(key).hiddenBy, cause) == cause) return;
  const std::string_view way = direction == Direction::in ? "arrive on" : "leave by";
  if (const model::Link* known = state_.link(link); known != nullptr && cause.empty()) {
    log::notice("nothing hides the packets that {} link {} any more", way, quoted(known->name));
  } else if (known != nullptr) {
    log::warning("eBPF cannot see the packets that {} link {}, so they are not counted: {}", way,
                 quoted(known->name), cause);
  }
  // Steering needs both sides of lo.
  if (direction == Direction::out && link != model::kLoopback) return;
  ebpf_.unfilteredLinks.erase(link);
  for (const Direction each : {Direction::in, Direction::out}) {
    const Side* side =
        each == Direction::in || link == model::kLoopback ? lookUp(sides_, {link, each}) : nullptr;
    if (side != nullptr && !side->hiddenBy.empty())
      ebpf_.unfilteredLinks.try_emplace(link, side->hiddenBy);
  }
  context_.background.add(WorkQueue::Everything{});
}

void Attachments::setProblem(const Key& key, const std::string& problem) {
  const auto& [link, direction] = key;
  if (std::exchange(sides_.at(key).problem, problem).empty() == problem.empty()) return;
  if (direction == Direction::out) {
    keepIn(unseenOut_, link, !problem.empty());
    if (problem.empty()) datapath_->noteGap();
  } else if (!problem.empty()) {
    // At the start, packets may have come already.
    unseenIn_[link] = {state_.isStarting() ? std::optional<std::uint64_t>(0) : packetsIn(link)};
  } else if (hasMissed(link, unseenIn_.extract(link).mapped())) {
    datapath_->noteGap();
  }
}

std::optional<std::uint64_t> Attachments::packetsIn(IfIndex link) const {
  const auto read = context_.kernel.statistics(link);
  return read && !read->empty() ? std::optional(read->front().counters.inPackets) : std::nullopt;
}

bool Attachments::hasMissed(IfIndex link, const Unseen& unseen) const {
  if (unseen.packetsThen && packetsIn(link) != unseen.packetsThen) unseen.packetsThen.reset();
  return !unseen.packetsThen;
}

/// An in-segment that names no link keeps its counters until an unseen link has received a label.
bool Attachments::seesInput(IfIndex link) const {
  if (unseenIn_.contains(link) || !state_.policy.countsAny()) return false;
  const auto spoils = [&](const auto& entry) {
    const bool matters = link == IfIndex{} || entry.first == model::kLoopback;
    return matters && hasMissed(entry.first, entry.second);
  };
  return std::none_of(unseenIn_.begin(), unseenIn_.end(), spoils);
}

std::string Attachments::reasonOf(IfIndex link) const {
  for (const Direction direction : {Direction::in, Direction::out}) {
    const Side* side = lookUp(sides_, {link, direction});
    if (side == nullptr || side->problem.empty()) continue;
    return std::format("packets that {} are not counted: {}",
                       direction == Direction::in ? "arrive" : "leave", side->problem);
  }
  return {};
}

void Attachments::onTimer(Clock::time_point now) {
  if (datapath_ == nullptr) return;
  now_ = now;
  for (const auto& [key, due] : decltype(retries_)(retries_)) {
    if (due <= now) update(key, FilterChange::allowed);
  }
  if (now < nextPoll_ || !datapath_->hooks().needsPolling()) return;
  nextPoll_ = now + kHookPollInterval;
  for (const IfIndex link : datapath_->hooks().poll()) check(link);
}

Deadline Attachments::nextDeadline() const {
  Deadline next;
  if (datapath_ != nullptr && datapath_->hooks().needsPolling()) next = nextPoll_;
  for (const auto& [key, due] : retries_) next = earlier(next, due);
  return next;
}

}  // namespace agentd::dataplane
