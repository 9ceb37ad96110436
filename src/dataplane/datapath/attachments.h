#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "state/link_undo_log.h"

namespace agentd::dataplane {

/// Keeps the eBPF programs attached to the links that need them, and knows whose packets they miss.
class Attachments {
 public:
  Attachments(const Context& context, EbpfState& ebpf, LinkUndoLog& undoLog)
      : context_(context), ebpf_(ebpf), undoLog_(undoLog) {}

  /// Nothing is attached before this call.
  void start(kernel::Datapath& datapath);
  /// Applies `counters no` to what the previous daemon attached. That must wait for the first pass
  /// over all rows, which shows whether any LSP needs the programs.
  void detachUnwanted();
  /// Says whether any LSP needs the programs to forward, which overrules `counters no`.
  void setNeeded(bool needed);

  /// Attaches or detaches the ingress program of a link that `acceptsLabels`, or is about to.
  void syncInput(const model::Link& link, bool acceptsLabels);
  /// Attaches the egress program to a link that an out-segment uses.
  void useForOutput(const model::Link& link);
  void syncAll();
  /// Inspects a link whose tc filters or tcx programs may have changed.
  void check(IfIndex link);
  void forget(IfIndex link);

  void onTimer(Clock::time_point now);
  Deadline nextDeadline() const;

  bool seesAll() const { return unseenIn_.empty() && unseenOut_.empty(); }
  /// Whether the packets that arrive on a link are counted. Index zero asks about all links.
  bool seesInput(IfIndex link) const;
  const model::OrderedSet<IfIndex>& unseenOutput() const { return unseenOut_; }
  /// Why a link's packets are not counted. Empty if they are, or if the link carries no labels.
  std::string reasonOf(IfIndex link) const;
  std::uint64_t repairs() const { return repairs_; }

 private:
  using Key = std::pair<IfIndex, model::Direction>;

  /// One direction of a link that carries labelled packets.
  struct Side {
    bool attached = false;   ///< the program has been attached, and should still be
    std::string hiddenBy{};  ///< what keeps packets from the program
    std::string problem{};   ///< why its packets are not counted, for that or any other cause
  };

  /// The kernel's count of labelled packets at the time when the programs stopped seeing them.
  struct Unseen {
    /// Reset once a packet is known to have been missed, so that the kernel is not asked again.
    mutable std::optional<std::uint64_t> packetsThen;
  };

  void update(const Key& key, kernel::FilterChange change);
  /// Returns what hides the packets from the program; empty if nothing does.
  [[nodiscard]] std::string attach(const model::Link& link, const Key& key,
                                   kernel::FilterChange change);
  void detach(const Key& key);
  void setProblem(const Key& key, const std::string& problem);
  void setHidden(const Key& key, const std::string& cause);
  void drop(const Key& key);
  std::optional<std::uint64_t> packetsIn(IfIndex link) const;
  bool hasMissed(IfIndex link, const Unseen& unseen) const;

  const Context& context_;
  const State& state_ = context_.state;
  EbpfState& ebpf_;
  LinkUndoLog& undoLog_;
  kernel::Datapath* datapath_ = nullptr;
  bool needed_ = false;
  std::uint64_t repairs_ = 0;
  model::OrderedMap<Key, Side> sides_;
  model::OrderedMap<Key, Clock::time_point> retries_;
  model::OrderedMap<IfIndex, Unseen> unseenIn_;
  model::OrderedSet<IfIndex> unseenOut_;
  model::OrderedSet<IfIndex> inputQueues_;  ///< the ifb links that are up
  Clock::time_point now_;                   ///< as onTimer() was last told
  Clock::time_point nextPoll_;
};

}  // namespace agentd::dataplane
