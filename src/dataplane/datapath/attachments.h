// Keeps the eBPF programs on the links that need them, and knows whose packets they do not see.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "dataplane/policy.h"
#include "kernel/datapath.h"
#include "links/link_renamer.h"
#include "state/kernel_cache.h"

namespace agentd::dataplane {

class Attachments {
 public:
  Attachments(Facts& facts, kernel::Kernel& kernel, LinkLedger& ledger)
      : facts_(facts), kernel_(kernel), ledger_(ledger) {}

  /// Until this is called, nothing is attached.
  void start(kernel::Datapath& datapath) { datapath_ = &datapath; }
  /// The start-up is over. Until then nothing is detached for `counters no`, since the last
  /// daemon's LSPs may need it.
  void started();
  void setPolicy(const Policy& policy);
  /// Says whether some LSP cannot forward without the programs, which overrules `counters no`.
  void setNeeded(bool needed);

  /// Takes in that a link has changed, and whether it `acceptsLabels` or is about to.
  void attend(const model::Link& link, bool acceptsLabels);
  /// Takes in that an out-segment sends by a link.
  void useForOutput(const model::Link& link);
  void forget(IfIndex link);
  /// Looks at a link whose filters or programs may have changed.
  void check(IfIndex link);

  void work(model::Clock::time_point now);
  [[nodiscard]] std::optional<model::Clock::time_point> nextWork() const;

  /// These two return what has happened since their last call.
  [[nodiscard]] bool takeChangeOfBlindLinks() { return std::exchange(blindChanged_, false); }
  [[nodiscard]] unsigned takeRepairs() { return std::exchange(repairs_, 0); }

  /// Whether no packet is missed anywhere.
  [[nodiscard]] bool seesAll() const {
    return unseenIn_.empty() && unseenOut_.empty() && countsAny();
  }
  [[nodiscard]] bool countsAny() const { return policy_.countsAny(); }
  /// Whether the packets that come by a link are counted; for index zero, those of any link.
  [[nodiscard]] bool seesInput(IfIndex link) const;
  [[nodiscard]] const model::OrderedSet<IfIndex>& unseenOutput() const { return unseenOut_; }
  /// Why a link's packets are not counted; empty if they are, or if it has none.
  [[nodiscard]] std::string reasonOf(IfIndex link) const;

 private:
  using Key = std::pair<IfIndex, model::Direction>;

  /// One side of a link that labelled packets pass.
  struct Side {
    bool attached = false;  ///< it has had the program, and still should
    std::string hiddenBy{};
    std::string problem{};  ///< why its packets are not counted, for that or any other cause
  };

  /// The kernel's count of labelled packets, when the programs ceased to see them.
  struct Unseen {
    /// Nothing once a packet is known to have been missed, which spares asking the kernel again.
    mutable std::optional<std::uint64_t> packetsThen;
  };

  void update(const Key& key, kernel::FilterChange change);
  void updateAll();
  /// Returns what hides the packets from the program; empty if nothing does.
  [[nodiscard]] std::string attach(const model::Link& link, const Key& key,
                                   kernel::FilterChange change);
  void detach(const Key& key);
  void releaseQdisc(IfIndex link);
  void setProblem(const Key& key, const std::string& problem);
  void setHidden(const Key& key, const std::string& cause);
  void drop(const Key& key);
  [[nodiscard]] std::optional<std::uint64_t> packetsIn(IfIndex link) const;
  [[nodiscard]] bool hasMissed(IfIndex link, const Unseen& unseen) const;

  Facts& facts_;
  kernel::Kernel& kernel_;
  LinkLedger& ledger_;
  kernel::Datapath* datapath_ = nullptr;
  Policy policy_;
  bool starting_ = true;
  bool needed_ = false;
  bool blindChanged_ = false;
  unsigned repairs_ = 0;
  model::OrderedMap<Key, Side> sides_;
  model::OrderedMap<Key, model::Clock::time_point> retries_;
  model::OrderedMap<IfIndex, Unseen> unseenIn_;
  model::OrderedSet<IfIndex> unseenOut_;
  model::OrderedSet<IfIndex> inputQueues_;
  model::Clock::time_point now_;  ///< as work() was last told
  model::Clock::time_point nextPoll_;
};

}  // namespace agentd::dataplane
