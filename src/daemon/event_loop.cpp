// The daemon's main thread: signals, the kernel's events and timers. SNMP has the other thread.
#include <malloc.h>
#include <poll.h>
#include <syslog.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <functional>
#include <utility>

#include "daemon/commands.h"
#include "daemon/router.h"
#include "namespace_claim.h"
#include "process.h"
#include "snmp/agent.h"
#include "supervisor.h"

namespace agentd::daemon {
namespace {

using Clock = Router::Clock;
using Kind = LogDestination::Kind;

/// How long the start may put off the first answer, in order to give it with the tables whole.
constexpr std::chrono::milliseconds kHeadStart{500};

class EventLoop {
 public:
  EventLoop(const Options& options, Router& router, std::unique_ptr<snmp::Session> session,
            const kernel::Kernel& kernel, const Descriptor& signals)
      : options_(options),
        router_(router),
        session_(std::move(session)),
        kernel_(kernel),
        signals_(signals) {}

  Result<> run() {
    snmp::Agent agent(*session_, router_.services().outbox.wakeup(), [this] {
      stopping_ = true;
      router_.wakeup().signal();
    });
    Supervisor::ready("Running");
    while (!stopping_) {
      // A turn takes the lock, so the watchdog also notices an SNMP thread that is stuck with it.
      const std::optional<Clock::time_point> work = turn();
      const std::optional<Clock::time_point> feeding = supervisor_.feedWatchdog();
      wait(work && feeding ? std::min(work, feeding) : std::max(work, feeding));
    }
    Supervisor::stopping();
    return agent.stop();
  }

 private:
  struct Reload {
    Config config;
    std::function<void()> applyAgentLines;
  };

  std::optional<Clock::time_point> turn() {
    const std::scoped_lock lock(router_.services().lock);
    if (reloaded_ && router_.isInSet()) {
      router_.wakeAfterSet();
    } else if (reloaded_) {
      const Reload reload = *std::exchange(reloaded_, std::nullopt);
      report(router_.reconfigure(reload.config).map(reload.applyAgentLines));
    }
    return router_.work();
  }

  /// Reads the file, and judges all that can be judged without the lock.
  Result<Reload> prepareReload() {
    return loadConfig(options_).and_then([&](Config config) {
      return session_->prepareReload(standaloneSetup(options_, config))
          .map([&](std::function<void()> apply) {
            return Reload{std::move(config), std::move(apply)};
          });
    });
  }

  void wait(std::optional<Clock::time_point> until) {
    std::array<pollfd, 3> sources{{{signals_.get(), POLLIN, 0},
                                   {router_.wakeup().descriptor(), POLLIN, 0},
                                   {kernel_.descriptor(), POLLIN, 0}}};
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(until.value_or(Clock::now()) - Clock::now());
    ::poll(sources.data(), sources.size(),
           until ? static_cast<int>(std::max<std::int64_t>(left.count(), 0)) : -1);
    if (sources[1].revents != 0) router_.wakeup().clear();
    const int signal = sources[0].revents != 0 ? takeSignal(signals_) : 0;
    if (signal == SIGHUP) {
      Supervisor::reloading();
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
      Supervisor::ready("Running");
    } else {
      log::error("{}; the running configuration is unchanged", reload.error().message);
      Supervisor::ready("Running, but the last reload was refused: " + reload.error().message);
    }
  }

  const Options& options_;
  Router& router_;
  std::unique_ptr<snmp::Session> session_;
  const kernel::Kernel& kernel_;
  const Descriptor& signals_;
  Supervisor supervisor_;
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
                                            kernel::Kernel& kernel) {
  const auto bootId = store::currentBootId();
  if (!bootId) return passOn(bootId);
  auto router = Router::start({kernel, kernel::openDatapath, options.stateFolder, *bootId}, config);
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
  const auto router = startRouter(options, *config, **kernel);
  if (!router) return passOn(router);
  if (auto attached = (*session)->attach((*router)->services()); !attached) return attached;
  // It was for reaching the last daemon's counters, and no request has been read yet.
  if (auto dropped = dropSysAdmin(); !dropped) return dropped;
  config = Config{};
  ::malloc_trim(0);  // reading a large store and LFIB took much that is free again
  if (background) {
    background->ready(logsTo(options.logs, Kind::standardOutput),
                      logsTo(options.logs, Kind::standardError));
  }
  return EventLoop(options, **router, std::move(*session), **kernel, *signals).run().map([] {
    log::notice("stopped");
  });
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
