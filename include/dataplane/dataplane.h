// The dataplane makes the kernel forward what the model's rows describe, and reports their status.
//
// A SET, a kernel event and a restart all take the same way: the affected labels and tunnels enter
// a work queue, a pure function plans what each should be, and the difference is written to the
// kernel. A SET's work is done at once, and all other work in slices. Nothing is written before the
// kernel has been read in full. This folder may use model, kernel and oam;
// src/dataplane/dataplane.cpp introduces its parts.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "dataplane/policy.h"
#include "kernel/datapath.h"
#include "kernel/kernel.h"
#include "model/editor.h"
#include "model/events.h"
#include "model/observed.h"
#include "oam/prober.h"

namespace agentd::dataplane {

/// Stores changes that the dataplane itself made to the model.
using Persist = std::function<void(const model::Changes&)>;
using Announce = std::function<void(const model::Event&)>;

/// The prefix that LDP has bound each local label to.
using LdpFecs = model::OrderedMap<model::Label, model::Prefix>;

class Dataplane {
 public:
  Dataplane() = default;
  Dataplane(const Dataplane&) = delete;
  Dataplane& operator=(const Dataplane&) = delete;
  virtual ~Dataplane() = default;

  /// Reads all of the kernel's links and routes, and changes nothing.
  [[nodiscard]] virtual Result<> readKernel() = 0;
  /// Begins to program the kernel. The model must hold all stored and configured rows by now.
  virtual void start(Policy policy) = 0;
  virtual void setPolicy(Policy policy) = 0;

  virtual const model::Observed& observed() const = 0;
  /// Whether the label's route belongs to another program, or to a daemon with another store.
  virtual bool isForeign(model::Label label) const = 0;

  /// Rises when a route of LDP's comes, changes or goes, so that its FECs should be read again.
  virtual std::uint64_t ldpChanges() const = 0;
  virtual void setLdpFecs(LdpFecs fecs) = 0;

  virtual const oam::Lsr& lsr() const = 0;
  /// Hands over the reader of exceptions, once, when the policy and the kernel first provide any.
  [[nodiscard]] virtual std::unique_ptr<kernel::ExceptionReader> takeExceptionReader() = 0;

  /// Reads the kernel's events, and queues the work that they cause.
  virtual void observe() = 0;
  /// Observes, then does a slice of the work that is due at `now`.
  virtual void work(model::Clock::time_point now) = 0;
  /// When work() is next needed, if no event comes before.
  virtual std::optional<model::Clock::time_point> nextWork() const = 0;

  /// Programs the kernel for changed rows at once. Fails if the kernel refuses a route that it had
  /// not refused before; the other changes are still applied.
  [[nodiscard]] virtual Result<> apply(const model::Changes& changes) = 0;
  /// Leaves changed rows for work().
  virtual void enqueue(const model::Changes& changes) = 0;
  /// Names the journal of a SET that may still be undone, or null. During such a SET, nothing is
  /// announced and no counters are freed.
  virtual void setOpenSet(model::Changes* journal) = 0;
};

[[nodiscard]] std::unique_ptr<Dataplane> makeDataplane(model::Model& model, kernel::Kernel& kernel,
                                                       kernel::DatapathOpener openDatapath,
                                                       oam::Prober& prober, Persist persist,
                                                       Announce announce);

[[nodiscard]] Result<model::Links> readLinks(kernel::Kernel& kernel);
/// Removes the daemon's routes, policy rules, eBPF programs and links, and restores the links that
/// it changed.
[[nodiscard]] Result<> flush(kernel::Kernel& kernel, model::Editor& editor);

}  // namespace agentd::dataplane
