#pragma once

#include "datapath/attachments.h"

namespace agentd::dataplane {

/// Turns MPLS input on and off for links, and keeps the rows of the interface tables.
class Interfaces {
 public:
  Interfaces(const Context& context, LinkUndoLog& undoLog, Attachments& attachments)
      : context_(context), undoLog_(undoLog), attachments_(attachments) {}

  /// Updates the MPLS input, the eBPF program and the rows of a link that changed or is gone.
  void sync(IfIndex index);
  void syncAll();
  /// Updates only the rows of a link that has gained or lost segments.
  void updateRows(const model::LinkName& name);
  /// Turns MPLS input on for lo, which packets pass when they are steered or their LSP ends here.
  void needLoopback();

  const model::OrderedMap<IfIndex, model::Interface>& rows() const { return rows_; }
  const model::OrderedMap<IfIndex, model::LinkName>& inSegmentLinks() const {
    return inSegmentLinks_;
  }
  const model::OrderedMap<IfIndex, model::MplsLink>& mplsLinks() const { return mplsLinks_; }

 private:
  bool shouldAccept(const model::Link& link) const;
  /// Returns whether it succeeded.
  bool setInput(const model::Link& link, bool accept);
  /// Undoes a change to a link's input for which the daemon no longer has a reason. Returns the
  /// link as the next event will show it.
  [[nodiscard]] model::Link restoreInput(model::Link link);
  void updateRows(const model::Link& link);
  void updateMplsLink(const model::Link& link, bool takesPart);

  const Context& context_;
  const State& state_ = context_.state;
  LinkUndoLog& undoLog_;
  Attachments& attachments_;
  bool loopbackNeeded_ = false;
  model::OrderedMap<IfIndex, model::Interface> rows_{{IfIndex{}, {}}};
  model::OrderedMap<IfIndex, model::LinkName> inSegmentLinks_;
  model::OrderedMap<IfIndex, model::MplsLink> mplsLinks_{{IfIndex{}, {}}};
};

}  // namespace agentd::dataplane
