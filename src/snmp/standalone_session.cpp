// The standalone agent: Net-SNMP's engine and a few of its modules, with ours beside them.

#include <atomic>
#include <mutex>
#include <utility>

#include "access_control.h"
#include "base/file.h"
#include "base/log.h"
#include "engine_identity.h"
#include "listeners.h"
#include "request_handler.h"
#include "trap_sinks.h"

namespace agentd::snmp {
namespace {

/// Net-SNMP's modules for access control, users, the system and snmp groups, IF-MIB and engine
/// statistics. None of them has a table through which a manager could change who has access.
constexpr const char* kModules =
    "vacm_conf,usmConf,system_mib,sysORTable,snmp_mib,setSerialNo,interface,ifTable,ifXTable,"
    "snmpEngine,snmpMPDStats,usmStats";
/// How many instances are registered before requests have their turn again.
constexpr int kInstancesPerTurn = 64;

void logWarnings(const AgentSettings& settings) {
  for (const std::string& warning : settings.warnings) log::warning("{}", warning);
}

class StandaloneSession final : public Session {
 public:
  StandaloneSession(const StandaloneSetup& setup, AgentSettings settings)
      : enginePath_(setup.stateFolder + "/snmp-engine"),
        engineLines_(settings.engineLines),
        // Read even without a user, since a reload may bring the first.
        formerEngine_(recallEngine(enginePath_)),
        usesV3AtStart_(settings.usesV3()),
        pending_(std::move(settings)) {}

  Result<> open(const std::string& addresses) {
    if (usesV3AtStart_ && !formerEngine_) return passOn(formerEngine_);
    return library_.start(engineLines_ + formerEngine_.value_or("")).and_then([&] {
      engineRecord_ = engineRecord();
      return listeners_.open(addresses);
    });
  }

  Result<> attach(const Services& services) override {
    Services& own = services_.emplace(services);
    own.uptime.synchronise(Uptime::Ticks(netsnmp_get_agent_uptime()));
    if (Result<> kept = usesV3AtStart_ ? keepEngine() : Result<>(); !kept) return kept;
    return registerModules(own);
  }

  Result<std::function<void()>> prepareReload(const StandaloneSetup& setup) override {
    Result<AgentSettings> settings = parseAgentLines(setup);
    if (!settings) return passOn(settings);
    if (settings->engineLines != engineLines_)
      return failure("{}: the SNMPv3 engine ID changes only at a restart", setup.file);
    if (const Result<> kept = settings->usesV3() ? keepEngine() : Result<>(); !kept)
      return passOn(kept);
    return [this, settings = std::move(*settings)] {
      const std::scoped_lock lock(pendingMutex_);
      pending_ = settings;
      hasPending_ = true;
      services_->outbox.wakeup().signal();
    };
  }

  Result<> run(const std::atomic<bool>& stopping) override {
    applyPending();
    resolver_.settle(kNameTimeout);
    const EventFd& wakeup = services_->outbox.wakeup();
    for (bool isFirst = true; !stopping; isFirst = false) {
      Waits waits;
      waits.forInput(wakeup.descriptor());
      if (hasPending_) applyPending();
      if (resolver_.update(waits)) {
        access_.followNames();
        sinks_.followNames();
      }
      if (isFirst) send_easy_trap(SNMP_TRAP_COLDSTART, 0);
      listeners_.update(waits);
      updateOverlay(waits);
      sendNotifications(waits);
      library_.sleep(waits);
      if (waits.hasInput(wakeup.descriptor())) wakeup.clear();
      // A request that follows a reload must meet the new settings.
      if (!hasPending_) library_.dispatch(waits);
    }
    return {};
  }

 private:
  /// Stores the engine's identity before its first SNMPv3 message of this run.
  Result<> keepEngine() {
    if (engineIsKept_) return {};
    if (!formerEngine_) return failure("{}; then restart", formerEngine_.error().message);
    return replaceFile(enginePath_, engineRecord_).transform([&] { engineIsKept_ = true; });
  }

  void applyPending() {
    std::unique_lock lock(pendingMutex_);
    const AgentSettings settings = std::exchange(pending_, {});
    hasPending_ = false;
    lock.unlock();
    logWarnings(settings);
    // Disable SNMPv3 if there is no user, since it would tell anyone the engine's ID and uptime.
    netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DISABLE_V3,
                           settings.usesV3() ? 0 : 1);
    access_.apply(settings);
    sinks_.apply(settings);
    applyScalars(settings.scalars);
    if (settings.vacm.groups.empty()) {
      log::warning(
          "no manager is answered until a line grants a community or a user access, such as "
          "\"rocommunity SECRET 127.0.0.1\"");
    }
  }

  void applyScalars(const std::map<std::string_view, std::string>& scalars) {
    for (const auto& [keyword, value] : std::exchange(scalars_, scalars)) {
      if (scalars.contains(keyword)) continue;
      if (keyword.starts_with("sys")) {  // the system group has no defaults to revert to
        log::warning("the line {:?} is gone, but its value stays until a restart", keyword);
      } else {
        Library::configure(keyword, keyword == "authtrapenable" ? "2" : "0");
      }
    }
    for (const auto& [keyword, value] : scalars) Library::configure(keyword, value);
  }

  void sendNotifications(Waits& waits) {
    std::unique_lock lock(services_->lock);
    Outbox& outbox = services_->outbox;
    for (const auto now = Outbox::Clock::now(); const auto next = outbox.take(now);) {
      outbox.answered(true);
      send_v2trap(variablesOf(*next).get());
    }
    waits.until(outbox.nextDue());
    lock.unlock();
    if (const size_t lost = sinks_.update(waits)) {
      lock.lock();
      outbox.lost(lost);
    }
  }

  void updateOverlay(Waits& waits) {
    for (int count = 0; count < kInstancesPerTurn; ++count) {
      std::unique_lock lock(services_->lock);
      const std::optional<Overlay::Change> next = services_->overlay.take();
      lock.unlock();
      if (!next) return;
      instances_.apply(*services_, *next);
    }
    waits.until(Waits::Clock::now());
  }

  // These members are used by the thread that reloads the configuration.
  std::string enginePath_;
  std::string engineLines_;
  Result<std::string> formerEngine_;
  std::string engineRecord_;
  bool usesV3AtStart_;
  bool engineIsKept_ = false;

  // These members pass new settings from that thread to the session's thread.
  std::mutex pendingMutex_;
  AgentSettings pending_;
  std::atomic<bool> hasPending_ = false;

  std::optional<Services> services_;
  Instances instances_;
  std::map<std::string_view, std::string> scalars_;
  Library library_{kModules};
  Resolver resolver_;
  AccessControl access_{resolver_};
  TrapSinks sinks_{resolver_};
  Listeners listeners_{library_, resolver_};
};

}  // namespace

Result<std::unique_ptr<Session>> openStandalone(const StandaloneSetup& setup) {
  Result<AgentSettings> settings = parseAgentLines(setup);
  if (!settings) return passOn(settings);
  auto session = std::make_unique<StandaloneSession>(setup, std::move(*settings));
  if (const Result<> opened = session->open(setup.address); !opened) return passOn(opened);
  return session;
}

Result<> checkStandalone(const StandaloneSetup& setup) {
  if (const auto addresses = Listeners::parse(setup.address); !addresses) return passOn(addresses);
  return parseAgentLines(setup).transform(logWarnings);
}

}  // namespace agentd::snmp
