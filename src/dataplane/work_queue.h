#pragma once

#include <optional>
#include <utility>
#include <variant>

#include "model/link_sweeps.h"
#include "model/model.h"

namespace agentd::dataplane {

/// The things that must be evaluated again. An item is queued at most once. take() always returns
/// an item of the earliest stage that has one, because each stage builds on those before it.
class WorkQueue {
 public:
  struct Everything {};
  struct XcStatusChange {
    model::XcKey row;
  };
  struct Reserve {
    std::variant<model::TunnelId, model::Index> who;  ///< a tunnel or an out-segment
  };
  struct Admit {};
  struct Resolve {
    model::TunnelId tunnel;
  };
  struct SyncLink {
    model::TunnelId tunnel;
  };
  struct Activate {
    model::TunnelId tunnel;
  };

  struct SyncChecks {
    model::TunnelId tunnel;
  };

  struct PlanFtn {};
  struct WriteFtn {};
  /// Stands for the private routes of an FTN target, and is queued as PlanFtn.
  struct FtnHelper {
    model::TunnelId links;

    auto operator<=>(const FtnHelper&) const = default;
  };

  /// The stages, in order. The first three only queue other items: all of them, those that depend
  /// on a segment, and the tunnels of a row whose status has changed.
  using Item =
      std::variant<Everything, model::SegmentId, XcStatusChange,
                   Reserve,       // a tunnel or an out-segment asks for bandwidth
                   Admit,         // each link's bandwidth is shared out
                   Resolve,       // a tunnel decides which of its rows may forward
                   SyncLink,      // a tunnel interface gets its carrier and MTU
                   model::Label,  // a label gets its route, and its rows their status
                   model::XcKey,  // a row that is deleted or has no label gets its status
                   Activate,      // a tunnel selects its instances, and reports
                   PlanFtn,       // FTN rules are turned into policy rules, routes and eBPF entries
                   WriteFtn,      // some of those are written
                   SyncChecks,    // a tunnel's continuity checks start, stop or change
                   model::Prefix>;  // other programs' labelled IP routes get their rows

  explicit WorkQueue(const model::Model& model) : model_(model) {}

  void add(Everything /*stage*/) { everything_ = true; }
  void add(const model::SegmentId& segment) { segments_.insert(segment); }
  void add(const XcStatusChange& item) { statusChanges_.insert(item.row); }
  void add(const Reserve& item) { reserves_.insert(item.who); }
  void add(Admit /*stage*/) { admit_ = true; }
  void add(const Resolve& item) { resolves_.insert(item.tunnel); }
  void add(const SyncLink& item) { syncLinks_.insert(item.tunnel); }
  void add(model::Label label) { labels_.insert(labels_.end(), label); }
  void add(const model::XcKey& row) { rows_.insert(row); }
  void add(const Activate& item) { activates_.insert(item.tunnel); }
  void add(const SyncChecks& item) { syncChecks_.insert(item.tunnel); }
  void add(PlanFtn /*stage*/) { planFtn_ = true; }
  void add(const FtnHelper& /*user*/) { planFtn_ = true; }
  void add(WriteFtn /*stage*/) { writeFtn_ = true; }
  void add(const model::Prefix& prefix) { prefixes_.insert(prefixes_.end(), prefix); }
  /// Takes a tunnel through all of its stages.
  void add(const model::TunnelId& tunnel) { reserves_.insert(tunnel); }
  /// Costs O(1): the link's segments are looked up one at a time, when only prefixes are left.
  void addSegmentsOn(const model::LinkName& link) { sweeps_.add(link); }

  bool empty() const {
    return !everything_ && segments_.empty() && statusChanges_.empty() && reserves_.empty() &&
           !admit_ && resolves_.empty() && syncLinks_.empty() && labels_.empty() && rows_.empty() &&
           activates_.empty() && !planFtn_ && !writeFtn_ && syncChecks_.empty() &&
           sweeps_.empty() && prefixes_.empty();
  }

  /// May return nothing although the queue was not empty(), if a link had no segments left.
  [[nodiscard]] std::optional<Item> take() {
    const auto takeFirst = [](auto& set) { return std::move(set.extract(set.begin()).value()); };
    if (std::exchange(everything_, false)) return Everything{};
    if (!segments_.empty()) return takeFirst(segments_);
    if (!statusChanges_.empty()) return XcStatusChange{takeFirst(statusChanges_)};
    if (!reserves_.empty()) return Reserve{takeFirst(reserves_)};
    if (std::exchange(admit_, false)) return Admit{};
    if (!resolves_.empty()) return Resolve{takeFirst(resolves_)};
    if (!syncLinks_.empty()) return SyncLink{takeFirst(syncLinks_)};
    if (!labels_.empty()) return takeFirst(labels_);
    if (!rows_.empty()) return takeFirst(rows_);
    if (!activates_.empty()) return Activate{takeFirst(activates_)};
    if (std::exchange(planFtn_, false)) return PlanFtn{};
    if (std::exchange(writeFtn_, false)) return WriteFtn{};
    if (!syncChecks_.empty()) return SyncChecks{takeFirst(syncChecks_)};
    if (sweeps_.empty() && !prefixes_.empty()) return takeFirst(prefixes_);
    return sweeps_.next(model_.references());
  }

 private:
  const model::Model& model_;
  bool everything_ = false;
  model::OrderedSet<model::SegmentId> segments_;
  model::OrderedSet<model::XcKey> statusChanges_;
  model::OrderedSet<decltype(Reserve::who)> reserves_;
  bool admit_ = false;
  model::OrderedSet<model::TunnelId> resolves_;
  model::OrderedSet<model::TunnelId> syncLinks_;
  model::OrderedSet<model::Label> labels_;
  model::OrderedSet<model::XcKey> rows_;
  model::OrderedSet<model::TunnelId> activates_;
  bool planFtn_ = false;
  bool writeFtn_ = false;
  model::OrderedSet<model::TunnelId> syncChecks_;
  model::LinkSweeps sweeps_;
  model::OrderedSet<model::Prefix> prefixes_;
};

}  // namespace agentd::dataplane
