#pragma once

#include "dataplane/policy.h"
#include "link_ledger.h"
#include "metering.h"

namespace agentd::dataplane {

/// The links' side of MPLS: which of them accept labels, and which have a row in the tables.
class Interfaces {
 public:
  Interfaces(const model::Model& model, const Facts& facts, kernel::Kernel& kernel,
             LinkLedger& ledger, Metering& metering)
      : model_(model), facts_(facts), kernel_(kernel), ledger_(ledger), metering_(metering) {}

  /// Also turns input off where the daemon had turned it on and the policy no longer asks for it.
  void setPolicy(Policy policy);
  [[nodiscard]] const Policy& policy() const { return policy_; }

  /// Brings one link into line after it changed or went away.
  void attend(IfIndex index);
  void attendAll();
  /// Takes in that segments came to links or left them.
  void note(const model::Changes& changes);
  /// Has lo accept labels, for what lies beneath a label that ends here, and for steering.
  void needLoopback();

  [[nodiscard]] const model::OrderedMap<IfIndex, model::Interface>& rows() const { return rows_; }
  [[nodiscard]] const model::OrderedMap<IfIndex, model::LinkName>& inSegmentLinks() const {
    return inSegmentLinks_;
  }
  /// As Observed::lookupFailures().
  [[nodiscard]] std::optional<std::uint64_t> lookupFailures(IfIndex link);

 private:
  [[nodiscard]] bool shouldAccept(const model::Link& link) const;
  void setInput(const model::Link& link, bool accept);
  void listLink(const model::Link& link);

  const model::Model& model_;
  const Facts& facts_;
  kernel::Kernel& kernel_;
  LinkLedger& ledger_;
  Metering& metering_;
  Policy policy_;
  bool loopbackNeeded_ = false;
  model::OrderedMap<IfIndex, model::Interface> rows_{{IfIndex{}, {}}};
  model::OrderedMap<IfIndex, model::LinkName> inSegmentLinks_;
  /// The lookup failures last read from each link, and the sum of those of links that are gone.
  /// Together they make a total that never falls.
  model::OrderedMap<IfIndex, std::uint64_t> failures_;
  std::uint64_t failuresOfLostLinks_ = 0;
};

}  // namespace agentd::dataplane
