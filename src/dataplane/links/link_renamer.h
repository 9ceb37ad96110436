#pragma once

#include "persisting_editor.h"

namespace agentd::dataplane {

/// The present name and index of each renamed link, by its former name.
using Renames = model::OrderedMap<model::LinkName, model::LinkRef>;

[[nodiscard]] Renames renamesIn(const KernelDelta& delta, const model::Links& links);

/// Rewrites and stores the rows that name a link, when that link gets another name or ifIndex.
class LinkRenamer {
 public:
  explicit LinkRenamer(const Context& context)
      : editor_(context), links_(context.state.kernel.links) {}

  /// Also rewrites the rows that an undo of the `open` SET would restore. Returns what changed.
  model::Changes follow(const KernelDelta& delta, model::Changes* open);

 private:
  void rename(const Renames& renames, model::Changes* open);
  void storeLastIndex(const model::Link& link);
  /// The index of a GMPLS label contains its link's ifIndex, and so does each pointer to it.
  void moveLabelsTo(const model::Link& link);
  void swapLabels(const model::LabelKey& one, const model::LabelKey& other);

  PersistingEditor editor_;
  const model::Links& links_;
};

}  // namespace agentd::dataplane
