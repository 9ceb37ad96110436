#pragma once

#include <algorithm>
#include <optional>

#include "base/deadline.h"
#include "dataplane/dataplane.h"
#include "state/state.h"
#include "work_queue.h"

namespace agentd::dataplane {

using model::Clock;

/// What every part is given. It outlives the parts.
struct Context {
  const State& state;
  model::Model& model;
  kernel::Kernel& kernel;
  WorkQueue& background;  ///< for all work that no SET waits for
  Persist persist;
  Announce announce;
};

/// One subject of the dataplane. It is told of each change, and queues the work that follows.
class Part {
 public:
  Part() = default;
  Part(const Part&) = delete;
  Part& operator=(const Part&) = delete;
  virtual ~Part() = default;

  /// Called once, when the model and the KernelState are complete.
  virtual void start() {}
  virtual void onPolicy() {}
  virtual void onKernelDelta(const KernelDelta& /*delta*/) {}
  virtual void onChanges(const model::Changes& /*changes*/, WorkQueue& /*queue*/) {}
  /// Something that the segment depends on has changed, such as its link.
  virtual void onSegment(const model::SegmentId& /*segment*/, WorkQueue& /*queue*/) {}
  /// A next hop on the link has stopped answering, or answers with a new link-layer address.
  virtual void onNextHop(const model::Link& /*link*/) {}
  virtual void onEverything(WorkQueue& /*queue*/) {}

  virtual void onTimer(Clock::time_point /*now*/) {}
  virtual Deadline nextDeadline() const { return std::nullopt; }
  /// The scheduler calls retry() about once a second while any part has failures.
  virtual bool hasFailures() const { return false; }
  virtual void retry() {}

  /// Logs and announces what has changed. Never called during a SET, which might be undone.
  virtual void publish() {}
  /// Does what must wait until no work is queued, such as freeing what is no longer used.
  virtual void onIdle() {}
};

}  // namespace agentd::dataplane
