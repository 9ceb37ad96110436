// MPLS on links: which links accept labels, the rows that describe them, and their statistics. Rows
// follow a link through a rename. The daemon changes a link only after it has recorded how to undo
// that. This subfolder may use state/ and datapath/.
#pragma once

#include "interfaces.h"
#include "link_renamer.h"
#include "link_statistics.h"

namespace agentd::dataplane {

class Links final : public Part {
 public:
  Links(const Context& context, LinkUndoLog& undoLog, Attachments& attachments)
      : context_(context),
        undoLog_(undoLog),
        attachments_(attachments),
        interfaces_(context, undoLog, attachments) {}

  /// Must come before any part is told of the `delta`. Returns the rows that it changed.
  model::Changes followRenames(const KernelDelta& delta, model::Changes* openSet) {
    return renamer_.follow(delta, openSet);
  }

  void start() override { undoLog_.forgetAllBut(context_.state.kernel.links); }
  void onPolicy() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onTimer(Clock::time_point now) override { statistics_.onTimer(now); }
  Deadline nextDeadline() const override { return statistics_.nextDeadline(); }

  [[nodiscard]] Interfaces& interfaces() { return interfaces_; }
  [[nodiscard]] LinkStatistics& statistics() { return statistics_; }

 private:
  const Context& context_;
  LinkUndoLog& undoLog_;
  Attachments& attachments_;
  Interfaces interfaces_;
  LinkRenamer renamer_{context_};
  LinkStatistics statistics_{context_.state, context_.kernel};
};

}  // namespace agentd::dataplane
