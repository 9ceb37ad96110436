#pragma once

#include "datapath/attachments.h"
#include "dataplane/dataplane.h"

namespace agentd::dataplane {

/// The links' side of MPLS: which of them accept labels, and which have a row in the tables.
class Interfaces {
 public:
  Interfaces(const model::Model& model, const Facts& facts, kernel::Kernel& kernel,
             LinkLedger& ledger, Attachments& attachments, const Announce& announce)
      : model_(model),
        facts_(facts),
        kernel_(kernel),
        ledger_(ledger),
        attachments_(attachments),
        announce_(announce) {}

  /// Also turns input off where the daemon had turned it on and the policy no longer asks for it.
  void setPolicy(Policy policy);
  [[nodiscard]] const Policy& policy() const { return policy_; }

  /// Brings one link into line after it changed or went away.
  void attend(IfIndex index);
  void attendAll();
  /// Takes in that segments came to links or left them, and what managers want of links.
  void note(const model::Changes& changes);
  /// The first of those, for one link.
  void note(const model::LinkName& name);
  /// Has lo accept labels, for what lies beneath a label that ends here, and for steering.
  void needLoopback();

  [[nodiscard]] const model::OrderedMap<IfIndex, model::Interface>& rows() const { return rows_; }
  [[nodiscard]] const model::OrderedMap<IfIndex, model::LinkName>& inSegmentLinks() const {
    return inSegmentLinks_;
  }
  [[nodiscard]] const model::OrderedMap<IfIndex, model::MplsLink>& mplsLinks() const {
    return mplsLinks_;
  }

 private:
  [[nodiscard]] bool shouldAccept(const model::Link& link) const;
  void attend(const model::Link& link);
  /// Returns whether it could.
  bool setInput(const model::Link& link, bool accept);
  /// Takes back what the daemon did to a link's input and no longer has a reason for. Returns the
  /// link as the next event will show it.
  [[nodiscard]] model::Link release(model::Link link);
  void silence(const model::Link& link);
  void listLink(const model::Link& link);
  void describe(const model::Link& link, bool takesPart);

  const model::Model& model_;
  const Facts& facts_;
  kernel::Kernel& kernel_;
  LinkLedger& ledger_;
  Attachments& attachments_;
  const Announce& announce_;
  Policy policy_;
  bool loopbackNeeded_ = false;
  model::OrderedMap<IfIndex, model::Interface> rows_{{IfIndex{}, {}}};
  model::OrderedMap<IfIndex, model::LinkName> inSegmentLinks_;
  model::OrderedMap<IfIndex, model::MplsLink> mplsLinks_{{IfIndex{}, {}}};
};

}  // namespace agentd::dataplane
