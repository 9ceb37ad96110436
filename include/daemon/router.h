#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/config.h"
#include "dataplane/dataplane.h"
#include "model/ageing.h"
#include "snmp/session.h"
#include "store/store.h"
#include "tables/tables.h"

namespace agentd::daemon {

/// The label switching router: the model, with the store and the dataplane behind it and the
/// tables in front. It has no thread and reads no socket by itself. Every call but services() is
/// made under services().lock.
class Router final : private snmp::Transactor {
 public:
  using Clock = model::Clock;

  struct Surroundings {
    kernel::Kernel& kernel;
    kernel::DatapathOpener openDatapath;
    std::string stateFolder;
    std::string bootId;
  };

  /// Reads the store and the kernel, applies the configuration, and only then begins to write.
  [[nodiscard]] static Result<std::unique_ptr<Router>> start(const Surroundings& surroundings,
                                                             const Config& config);
  Router(const Surroundings& surroundings, const Config& config);

  /// Applies the difference to the running configuration; a bad one changes nothing.
  /// Must wait while isInSet().
  [[nodiscard]] Result<> reconfigure(const Config& config);
  /// Whether a SET has been committed and may still be undone.
  [[nodiscard]] bool isInSet() const { return committed_.has_value(); }

  /// Does a slice of what is due at `now`. Returns when it should be called again, if neither the
  /// kernel's descriptor nor the doorbell calls for that earlier.
  std::optional<Clock::time_point> work(Clock::time_point now = Clock::now());
  /// Rings when a SET has left something for work() to do.
  [[nodiscard]] const EventFd& wakeup() const { return wakeup_; }
  /// Has the doorbell ring when the open SET ends.
  void wakeAfterSet() { wakeAfterSet_ = true; }

  [[nodiscard]] snmp::Services services() {
    return {lock_, mib_, sets_, outbox_, overlay_, uptime_};
  }
  [[nodiscard]] const model::Model& model() const { return model_; }
  [[nodiscard]] const model::Observed& observed() const { return dataplane_->observed(); }
  [[nodiscard]] const tables::ViewState& views() const { return views_; }

 private:
  snmp::Checked<> test(Writes writes) override;
  snmp::Checked<> commit(Writes writes) override;
  snmp::Checked<> undo() override;
  std::string settle() override;

  /// Leaves the SET's result in the editor, or the model as it was.
  snmp::Checked<> stage(Writes writes);
  void abandon();
  /// Ends a SET that was committed, whether it stands or has been undone.
  void closeSet();
  void remember(const model::Changes& changes);
  /// Ends a transaction, with what the optional views add to it.
  [[nodiscard]] model::Changes finish(model::Editor& editor);
  /// Has those views take in what changed outside any transaction.
  void catchUpViews();
  /// That, and a slice of their notifications.
  void tendViews();
  /// Ends a phase of a SET, and leaves what follows from it to work().
  void handBack();
  void announce(const model::Event& event);
  [[nodiscard]] tables::Sources sources();
  [[nodiscard]] std::optional<Clock::time_point> nextWork() const;
  void wakeIfSooner();

  tables::Layout layout_;
  model::Model model_;
  model::Editor editor_{model_};
  model::Ageing ageing_;
  std::unique_ptr<store::Store> store_;
  std::unique_ptr<dataplane::Dataplane> dataplane_;
  tables::ViewState views_;
  std::optional<model::Changes> committed_;
  Clock::time_point nextStoreAttempt_;
  Clock::time_point plannedWork_ = Clock::time_point::max();
  bool wakeAfterSet_ = false;
  EventFd wakeup_;

  FairLock lock_;
  snmp::Mib mib_;
  snmp::SetProcessor sets_{mib_, *this};
  snmp::Outbox outbox_;
  snmp::Overlay overlay_{outbox_.wakeup()};
  snmp::Uptime uptime_;
};

}  // namespace agentd::daemon
