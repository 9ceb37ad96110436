#pragma once

#include <utility>

#include "persisting_editor.h"

namespace agentd::dataplane {

/// What each renamed link is now, by its former name.
using Renames = model::OrderedMap<model::LinkName, model::LinkRef>;

[[nodiscard]] Renames renamesIn(const KernelDelta& delta, const model::Links& links);

/// The changes to the model that links cause rather than managers. Each is stored at once.
class LinkLedger {
 public:
  LinkLedger(model::Model& model, const model::Links& links, Remember remember)
      : editor_(model, std::move(remember)), links_(links) {}

  /// Moves rows along with links that were renamed, and notes the indexes of links that came or
  /// went. The rows that the `open` SET would put back are moved too. Returns what changed.
  model::Changes follow(const KernelDelta& delta, model::Changes* open);

  [[nodiscard]] model::LinkClaim claimOn(IfIndex link) const;
  void setClaim(IfIndex link, bool model::LinkClaim::*what, bool claimed);
  /// Drops the claims on links that went away while no daemon ran.
  void dropStaleClaims();

 private:
  void rename(const Renames& renames, model::Changes* open);
  void noteIndex(const model::Link& link);
  /// GMPLS labels have their link's index in their own, and so in the pointers to them.
  void moveLabelsTo(const model::Link& link);
  void swapLabels(const model::LabelKey& one, const model::LabelKey& other);

  PersistingEditor editor_;
  const model::Links& links_;
};

}  // namespace agentd::dataplane
