// The one reconciliation. A SET, a link event, another program's route and a restart all come to
// the same thing: some labels are looked at again, the route that each should have is planned, and
// the difference from what the kernel holds is applied. A SET's labels are done at once; all others
// go through a backlog, a slice at a time. Nothing is written before the first full reading.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "dataplane/policy.h"
#include "kernel/datapath.h"
#include "model/editor.h"
#include "model/events.h"
#include "model/observed.h"
#include "state/kernel_cache.h"

namespace agentd::dataplane {

/// Stores changes that the dataplane itself made to the model.
using Remember = std::function<void(const model::Changes&)>;
using Announce = std::function<void(const model::Event&)>;

class Dataplane {
 public:
  Dataplane() = default;
  Dataplane(const Dataplane&) = delete;
  Dataplane& operator=(const Dataplane&) = delete;
  virtual ~Dataplane() = default;

  /// Reads the kernel's links and routes to the end, and changes nothing.
  [[nodiscard]] virtual Result<> survey() = 0;
  /// Begins to bring the kernel into line with the model, which must be whole by now.
  virtual void start(Policy policy) = 0;
  virtual void setPolicy(Policy policy) = 0;

  [[nodiscard]] virtual const Facts& facts() const = 0;
  [[nodiscard]] virtual const model::Observed& observed() const = 0;
  /// Takes in the kernel's events. What follows from them is left to work().
  virtual void observe() = 0;
  /// Observes, then does a slice of what is due at `now`.
  virtual void work(model::Clock::time_point now) = 0;
  /// When work() is next needed, if no event comes before.
  [[nodiscard]] virtual std::optional<model::Clock::time_point> nextWork() const = 0;

  /// Applies changes to the model at once. Fails if the kernel refuses a route that it had not
  /// refused before; the rest is applied all the same.
  [[nodiscard]] virtual Result<> apply(const model::Changes& changes) = 0;
  /// Leaves changes to the model for work().
  virtual void enqueue(const model::Changes& changes) = 0;
  /// While there is the journal of a SET that may still be undone, nothing is announced and no
  /// counters are dropped. Null ends that.
  virtual void setOpenSet(model::Changes* journal) = 0;
};

[[nodiscard]] std::unique_ptr<Dataplane> makeDataplane(model::Model& model, kernel::Kernel& kernel,
                                                       kernel::DatapathOpener openDatapath,
                                                       const Remember& remember, Announce announce);

/// Removes the daemon's routes, filters and links, and takes back what the model's claims record.
[[nodiscard]] Result<> flush(kernel::Kernel& kernel, model::Editor& editor);

}  // namespace agentd::dataplane
