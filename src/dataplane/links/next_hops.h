#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include "datapath/datapath_sync.h"
#include "persisting_editor.h"

namespace agentd::dataplane {

/// Knows which of the out-segments' next hops answer ARP or neighbour discovery.
///
/// Linux asks a neighbour only while it has traffic for it, and believes an answer for half a
/// minute. So this has the kernel ask each next hop every few seconds. A next hop is unresolved
/// from when the kernel gives up on it until it next answers.
class NextHops final : public Part {
 public:
  NextHops(const Context& context, model::OrderedSet<model::Neighbour>& unresolved,
           const DatapathSync& datapath);

  void start() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onTimer(Clock::time_point now) override;
  Deadline nextDeadline() const override;
  void publish() override;

  /// The links for which Part::onNextHop() is due.
  [[nodiscard]] model::OrderedSet<IfIndex> takeChanged() { return std::exchange(changed_, {}); }

  /// The link-layer address by which to send to a next hop; nothing while that is unknown. A next
  /// hop that no out-segment has is resolved for this call, and forgotten some seconds later.
  [[nodiscard]] std::optional<model::Address> linkLayerOf(const kernel::NextHop& hop);
  /// Counts as discards the packets that an out-segment has lost while they waited for its next
  /// hop.
  void countLost(const model::Index& outSegment) const;

 private:
  using EntryState = kernel::NeighbourEntry::State;

  struct Watch {
    EntryState state = EntryState::absent;
    model::Address linkLayer{};
    Clock::time_point due{};
    Clock::time_point wantedUntil{};

    /// Whether packets may be about to wait for it.
    bool isInDoubt() const { return state != EntryState::fixed && state != EntryState::reachable; }
  };

  /// The next hops in doubt on one link.
  struct Resolving {
    size_t count = 0;
    Clock::time_point ended{};
  };

  const model::Link* linkToResolveOn(IfIndex index) const;
  bool isUsed(const model::Neighbour& neighbour, const model::Link& link) const;
  void watchAllOn(const model::Link& link);
  Watch& watch(const model::Neighbour& neighbour);
  void forget(const model::Neighbour& neighbour);
  void schedule(const model::Neighbour& neighbour, Clock::time_point due);
  void lookAtDue(Clock::time_point now);
  void lookAt(const model::Neighbour& neighbour, Clock::time_point now);
  void note(const model::Neighbour& neighbour, const kernel::NeighbourEntry& entry);
  void noteDoubt(IfIndex link, bool isInDoubt);
  void setUnresolved(const model::Neighbour& neighbour, bool isUnresolved);
  /// While it is still unresolved. Afterwards its losses would look like packets on their way.
  void countLostTo(const model::Neighbour& neighbour) const;

  const Context& context_;
  const State& state_ = context_.state;
  model::OrderedSet<model::Neighbour>& unresolved_;
  const DatapathSync& datapath_;
  PersistingEditor editor_;
  model::OrderedMap<model::Neighbour, Watch> watches_;
  model::OrderedSet<std::pair<Clock::time_point, model::Neighbour>> timers_;
  model::OrderedMap<IfIndex, Resolving> resolving_;
  model::OrderedSet<IfIndex> changed_;
  model::OrderedSet<model::Neighbour> unstored_;
  /// So many more may be looked at until that time.
  int looksLeft_ = 0;
  Clock::time_point nextRound_;
};

}  // namespace agentd::dataplane
