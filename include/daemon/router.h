#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "daemon/config.h"
#include "dataplane/dataplane.h"
#include "model/ageing.h"
#include "snmp/session.h"
#include "store/store.h"
#include "tables/tables.h"

namespace agentd::daemon {

/// The label switching router: the model, with its store, its dataplane and its
/// MIB tables. It has no thread and reads no socket by itself. Every call but services() is
/// made under services().lock.
class Router final : private snmp::Transactor {
 public:
  using Clock = model::Clock;

  struct Surroundings {
    kernel::Kernel& kernel;
    kernel::DatapathOpener openDatapath;
    oam::Prober& prober;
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
  bool isInSet() const { return committed_.has_value(); }

  /// Does a slice of what is due at `now`. Returns when it should be called again, unless the
  /// kernel's descriptor or wakeup() becomes readable before that.
  std::optional<Clock::time_point> work(Clock::time_point now = Clock::now());
  /// Is signalled when a SET has left something for work() to do.
  const EventFd& wakeup() const { return wakeup_; }
  /// Has wakeup() signalled when the open SET ends.
  void wakeAfterSet() { wakeAfterSet_ = true; }

  [[nodiscard]] snmp::Services services() {
    return {lock_, mib_, sets_, outbox_, overlay_, uptime_};
  }
  /// These four are as in Dataplane.
  std::uint64_t ldpChanges() const { return dataplane_->ldpChanges(); }
  void setLdpFecs(dataplane::LdpFecs fecs) { dataplane_->setLdpFecs(std::move(fecs)); }
  const oam::Lsr& lsr() const { return dataplane_->lsr(); }
  [[nodiscard]] std::unique_ptr<kernel::ExceptionReader> takeExceptionReader() {
    return dataplane_->takeExceptionReader();
  }

  const model::Model& model() const { return model_; }
  const model::Observed& observed() const { return dataplane_->observed(); }
  const tables::Views& views() const { return views_; }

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
  /// Stores changes that no SET made.
  void persist(const model::Changes& changes);
  void persistImplied(const model::Changes& configured);
  /// Ends the editor's transaction, after the views have added their rows to it.
  [[nodiscard]] model::Changes finish();
  /// Gives the views their turn, and wakes the main thread if work is due sooner than it planned.
  void afterChange();
  std::optional<Clock::time_point> nextWork() const;

  tables::Layout layout_;
  model::Settings configured_;
  model::Model model_;
  model::Editor editor_{model_};
  model::Ageing ageing_;
  std::unique_ptr<store::Store> store_;
  std::unique_ptr<dataplane::Dataplane> dataplane_;
  tables::Views views_;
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
