// The daemon's main thread: signals, the kernel's events and timers. SNMP and OAM have others.
#include <malloc.h>
#include <poll.h>
#include <syslog.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <csignal>
#include <functional>
#include <utility>
#include <vector>

#include "base/deadline.h"
#include "daemon/commands.h"
#include "daemon/router.h"
#include "ldp_watcher.h"
#include "namespace_claim.h"
#include "oam/responder.h"
#include "process.h"
#include "snmp/agent.h"

namespace agentd::daemon {
namespace {

using Clock = Router::Clock;
using Kind = LogDestination::Kind;

/// How long the first answer may wait for the start-up, so that it comes from complete tables.
constexpr std::chrono::milliseconds kHeadStart{500};

/// Tells systemd that a start or a reload has ended. `systemctl status` shows `status`. Like every
/// sd_notify(), this does nothing if systemd did not start the daemon.
void notifyReady(std::string_view status) {
  // Escape the status, since a line break in a file name would begin another assignment.
  sd_notify(0, ("READY=1\nSTATUS=" + log::escapeControls(status)).c_str());
}

class Watchdog {
 public:
  Watchdog() {
    std::uint64_t limit = 0;
    // Use a third of the limit, so that one late turn of the loop does not get the daemon killed.
    if (sd_watchdog_enabled(0, &limit) > 0) interval_ = std::chrono::microseconds(limit / 3);
  }

  /// Pings systemd's watchdog if that is due. Returns the next due time, if the watchdog is on.
  std::optional<Clock::time_point> feed() {
    if (!interval_) return std::nullopt;
    if (const Clock::time_point now = Clock::now(); now >= due_) {
      sd_notify(0, "WATCHDOG=1");
      due_ = now + *interval_;
    }
    return due_;
  }

 private:
  std::optional<Clock::duration> interval_;
  Clock::time_point due_;
};

class EventLoop {
 public:
  EventLoop(const Options& options, Router& router, std::unique_ptr<snmp::Session> session,
            const kernel::Kernel& kernel, const Descriptor& signals, const std::string& frrVty,
            const oam::Sockets& sockets)
      : options_(options),
        router_(router),
        session_(std::move(session)),
        sockets_(sockets),
        ldp_(router.wakeup()) {
    ldp_.setDirectory(frrVty);
    watch(kernel.descriptor(), [] {});  // Router::work() reads the events
    watch(router.wakeup().descriptor(), [&router] { router.wakeup().clear(); });
    watch(signals.get(), [this, &signals] { onSignal(takeSignal(signals)); });
  }

  /// Has the loop wake when `descriptor` is readable, and call `onReadable` without the lock.
  void watch(int descriptor, std::function<void()> onReadable) {
    descriptors_.push_back({descriptor, POLLIN, 0});
    handlers_.push_back(std::move(onReadable));
  }

  Result<> run() {
    snmp::Agent agent(*session_, router_.services().outbox.wakeup(), [this] {
      stopping_ = true;
      router_.wakeup().signal();
    });
    notifyReady("Running");
    while (!stopping_) {
      // A turn takes the lock, so the watchdog also notices an SNMP thread that is stuck with it.
      const std::optional<Clock::time_point> work = turn();
      wait(earlier(work, watchdog_.feed()));
    }
    sd_notify(0, "STOPPING=1");
    return agent.stop();
  }

 private:
  struct Reload {
    Config config;
    std::function<void()> applyAgentLines;
  };

  std::optional<Clock::time_point> turn() {
    std::optional<LdpFecs> fecs = ldp_.takeFecs();
    std::unique_lock lock(router_.services().lock);
    if (fecs) router_.setLdpFecs(std::move(*fecs));
    if (reloaded_ && router_.isInSet()) {
      router_.wakeAfterSet();
    } else if (reloaded_) {
      const Reload reload = *std::exchange(reloaded_, std::nullopt);
      report(router_.reconfigure(reload.config).transform([&] {
        reload.applyAgentLines();
        ldp_.setDirectory(reload.config.frrVty);
      }));
    }
    const std::optional<Clock::time_point> work = router_.work();
    const std::uint64_t ldpChanges = router_.ldpChanges();
    if (auto exceptions = router_.takeExceptionReader())
      responder_.emplace(std::move(exceptions), sockets_, router_.lsr(), router_.services().lock);
    lock.unlock();
    return earlier(work, ldp_.askIfDue(ldpChanges));
  }

  /// Reads the file, and checks all that can be checked without the lock.
  Result<Reload> prepareReload() {
    return loadConfig(options_).and_then([&](Config config) {
      return session_->prepareReload(standaloneSetup(options_, config))
          .transform([&](std::function<void()> apply) {
            return Reload{std::move(config), std::move(apply)};
          });
    });
  }

  void wait(std::optional<Clock::time_point> until) {
    ::poll(descriptors_.data(), descriptors_.size(), pollTimeout(until));
    for (size_t at = 0; at < descriptors_.size(); ++at) {
      if (std::exchange(descriptors_[at].revents, 0) != 0) handlers_[at]();
    }
  }

  void onSignal(int signal) {
    if (signal == SIGHUP) {
      sd_notify(0, "RELOADING=1");
      if (Result<Reload> reload = prepareReload()) {
        reloaded_ = std::move(*reload);
      } else {
        report(passOn(reload));
      }
    } else if (signal != 0) {
      stopping_ = true;
    }
  }

  static void report(const Result<>& reload) {
    if (reload) {
      log::notice("reloaded the configuration");
      notifyReady("Running");
    } else {
      log::error("{}; the running configuration is unchanged", reload.error().message);
      notifyReady("Running, but the last reload was refused: " + reload.error().message);
    }
  }

  const Options& options_;
  Router& router_;
  std::unique_ptr<snmp::Session> session_;
  const oam::Sockets& sockets_;
  std::optional<oam::Responder> responder_;
  std::vector<pollfd> descriptors_;
  std::vector<std::function<void()>> handlers_;
  Watchdog watchdog_;
  LdpWatcher ldp_;
  std::optional<Reload> reloaded_;
  std::atomic<bool> stopping_ = false;
};

bool logsTo(const std::vector<LogDestination>& logs, Kind kind) {
  return std::any_of(logs.begin(), logs.end(),
                     [&](const LogDestination& log) { return log.kind == kind; });
}

std::vector<LogDestination> logsOf(const Options& options) {
  if (!options.logs.empty()) return options.logs;
  return {
      {.kind = options.foreground ? Kind::standardError : Kind::syslog, .facility = LOG_DAEMON}};
}

Result<std::unique_ptr<Router>> startRouter(const Options& options, const Config& config,
                                            kernel::Kernel& kernel, oam::Prober& prober) {
  const auto bootId = store::currentBootId();
  if (!bootId) return passOn(bootId);
  auto router =
      Router::start({kernel, kernel::openDatapath, prober, options.stateFolder, *bootId}, config);
  if (!router) return router;
  for (const auto end = Clock::now() + kHeadStart; Clock::now() < end;) {
    if ((*router)->work().value_or(end) > Clock::now()) break;
  }
  return router;
}

Result<std::unique_ptr<snmp::Session>> openSession(const Options& options, const Config& config) {
  if (options.listenAddress.empty()) return snmp::openSubagent(options.agentxSocket);
  return snmp::openStandalone(standaloneSetup(options, config));
}

Result<> serve(const Options& options) {
  // Two daemons in one namespace would each remove the routes of the other as leftovers.
  const auto claim = claimNamespace();
  if (!claim) return passOn(claim);
  std::optional<Background> background;
  if (!options.foreground) {
    auto entered = Background::enter();
    if (!entered) return passOn(entered);
    background = std::move(*entered);
  }
  const auto signals = catchSignals();
  if (!signals) return passOn(signals);
  const auto kernel = kernel::openKernel();
  if (!kernel) return passOn(kernel);
  Result<Config> config = loadConfig(options);
  if (!config) return passOn(config);
  // First, so that a bad line or a port that is taken leaves the kernel as it was.
  auto session = openSession(options, *config);
  if (!session) return passOn(session);
  const oam::Sockets sockets;
  oam::ProberThread prober(sockets);
  const auto router = startRouter(options, *config, **kernel, prober);
  if (!router) return passOn(router);
  if (auto attached = (*session)->attach((*router)->services()); !attached) return attached;
  // Only taking over the previous daemon's eBPF maps and opening the raw sockets needed these. No
  // request or packet has been read yet.
  const bool bindsToLink = options.listenAddress.find('@') != std::string::npos;
  if (auto dropped = dropStartupPrivileges(bindsToLink); !dropped) return dropped;
  prober.run();
  const std::string frrVty = config->frrVty;
  config = Config{};
  ::malloc_trim(0);  // returns the memory that reading a large store and LFIB has freed
  if (background) {
    background->ready(logsTo(options.logs, Kind::standardOutput),
                      logsTo(options.logs, Kind::standardError));
  }
  EventLoop loop(options, **router, std::move(*session), **kernel, *signals, frrVty, sockets);
  loop.watch(prober.wakeup().descriptor(), [&prober] { prober.wakeup().clear(); });
  return loop.run().transform([] { log::notice("stopped"); });
}

}  // namespace

Result<> runDaemon(const Options& options) {
  const std::vector<LogDestination> logs = logsOf(options);
  const Result<log::Sink> sink = openLogs(logs);
  if (!sink) return passOn(sink);
  log::setSink(*sink);
  Result<> outcome = serve(options);
  // The caller prints the error, so the log needs it only where that is somewhere else.
  if (!outcome && !logsTo(logs, Kind::standardError)) log::error("{}", outcome.error().message);
  log::setSink({});
  return outcome;
}

}  // namespace agentd::daemon
