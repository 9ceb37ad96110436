#pragma once

#include <chrono>
#include <cstdint>
#include <future>
#include <optional>
#include <string>
#include <thread>

#include "base/result.h"
#include "base/threads.h"
#include "frr_vty.h"
#include "ldp_bindings.h"

namespace agentd::daemon {

/// Keeps the FECs of LDP's labels current, by asking FRR's ldpd. Each query runs in a short-lived
/// thread, which shares only its answer. No call waits for ldpd, and none needs the router's lock.
class LdpWatcher {
 public:
  using Clock = model::Clock;

  /// From a change of LDP's routes to the query, so that one query covers a burst of changes.
  static constexpr std::chrono::milliseconds kDelay{250};
  /// Between queries while no route changes. Only these notice that all of FRR was killed.
  static constexpr std::chrono::seconds kInterval{30};
  static constexpr std::chrono::seconds kRetryInterval{5};

  /// Signals `wakeup` whenever takeFecs() may have something.
  explicit LdpWatcher(const EventFd& wakeup, const VtyLimits& limits = {})
      : wakeup_(wakeup), limits_(limits) {}
  ~LdpWatcher() { cancel_.signal(); }

  /// Sets the folder that holds ldpd.vty. An empty name means that ldpd is not asked.
  void setDirectory(const std::string& directory);
  /// The FECs that replace all earlier ones, if there is news. They are empty if ldpd is away.
  [[nodiscard]] std::optional<LdpFecs> takeFecs(Clock::time_point now = Clock::now());
  /// Starts a query if one is due. `routeChanges` counts the changes of LDP's routes. Returns when
  /// it should be called again, unless the count rises or the wakeup is signalled before that.
  std::optional<Clock::time_point> askIfDue(std::uint64_t routeChanges,
                                            Clock::time_point now = Clock::now());

 private:
  void startQuery();
  void logOutcome(const Result<LdpFecs>& outcome);

  const EventFd& wakeup_;
  VtyLimits limits_;
  std::string socketPath_;
  bool pathChanged_ = false;  ///< and the FECs from the earlier path are still to be withdrawn
  std::uint64_t routeChanges_ = 0;  ///< when the last query began
  Clock::time_point began_;
  Clock::time_point due_;
  Clock::time_point earliest_;  ///< for the next query, however the routes change
  std::string loggedFailure_;

  std::future<Result<LdpFecs>> answer_;
  bool cancelled_ = false;
  EventFd cancel_;
  std::jthread thread_;  ///< last, so that it ends before what it uses
};

}  // namespace agentd::daemon
