// What the kernel holds, as far as it has told, and what has changed in that.
#pragma once

#include <optional>
#include <string>

#include "kernel/kernel.h"

namespace agentd::dataplane {

using model::IfIndex;
using model::Label;

/// A change that the kernel would not make.
struct Refusal {
  std::optional<kernel::Route> wanted;
  std::string reason;

  bool operator==(const Refusal&) const = default;
};

struct Facts {
  bool mpls = false;      ///< the kernel has MPLS routing
  bool mayWrite = false;  ///< the daemon has the privilege to change it
  model::Links links;
  model::OrderedMap<Label, kernel::Route> routes;
  model::OrderedMap<Label, Refusal> refusals;  ///< of the last attempt at each label

  [[nodiscard]] bool isForeign(Label label) const {
    const kernel::Route* route = lookUp(routes, label);
    return route != nullptr && !route->isOwn();
  }
};

struct News {
  bool mplsChanged = false;
  bool lostEvents = false;
  /// The links that changed, with what each was before.
  model::OrderedMap<IfIndex, std::optional<model::Link>> links;
  /// The labels whose routes changed, and whether the route had been ours.
  model::OrderedMap<Label, bool> labels;
  model::OrderedSet<IfIndex> filters;
};

/// Keeps Facts up to date from the kernel's reports.
class FactKeeper final : private kernel::Observer {
 public:
  FactKeeper(kernel::Kernel& kernel, Facts& facts);

  /// Takes in what the kernel has to tell just now.
  [[nodiscard]] News poll();
  /// The same, but goes on until the facts are whole.
  [[nodiscard]] Result<News> pollToEnd();
  /// Whether the kernel is being read anew.
  [[nodiscard]] bool isReading() const { return reading_; }

 private:
  void sawMpls(bool present) override;
  void sawLink(const model::Link& link) override;
  void lostLink(IfIndex link) override;
  void sawRoute(Label label, kernel::Route route) override;
  void lostRoutes(model::LabelRange labels) override;
  void sawFiltersChange(IfIndex link) override { news_.filters.insert(link); }
  void lostEvents() override { news_.lostEvents = true; }

  kernel::Kernel& kernel_;
  Facts& facts_;
  News news_;
  bool reading_ = true;
};

}  // namespace agentd::dataplane
