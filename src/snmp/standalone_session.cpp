// A whole SNMP agent: Net-SNMP's engine and a few of its modules, with ours registered beside them.
#include <fmt/format.h>

#include <sstream>

#include "agent_lines.h"
#include "base/log.h"
#include "engine_identity.h"
#include "line_checks.h"
#include "request_handler.h"

namespace agentd::snmp {
namespace {

/// Access control and users, then the system and snmp groups, IF-MIB, and the engine's statistics.
/// No table is among them through which a manager could change who has access.
constexpr const char* kModules =
    "vacm_conf,usmConf,system_mib,sysORTable,snmp_mib,setSerialNo,interface,ifTable,ifXTable,"
    "snmpEngine,snmpMPDStats,usmStats";
/// How many instances are registered before requests have their turn again.
constexpr int kInstancesPerTurn = 64;

int countPacket(netsnmp_session* /*session*/, netsnmp_transport* /*transport*/, void* /*sender*/,
                int /*size*/) {
  snmp_increment_statistic(STAT_SNMPINPKTS);
  return 1;
}

/// Returns an errno, or zero. The library's own way would read hosts.allow and hosts.deny anew for
/// each packet, which takes longer than finding ten values.
int listenOn(const std::string& address) {
  errno = 0;
  // The library takes an empty address for port 161 on all links.
  netsnmp_transport* transport =
      address.empty() ? nullptr : netsnmp_transport_open_server("snmp", address.c_str());
  if (transport == nullptr) return errno != 0 ? errno : EINVAL;
  netsnmp_session session{};
  snmp_sess_init(&session);
  session.version = SNMP_DEFAULT_VERSION;
  session.callback = handle_snmp_packet;
  session.isAuthoritative = SNMP_SESS_AUTHORITATIVE;
  session.flags = 0;
  if (transport->f_open != nullptr) transport = transport->f_open(transport);
  return transport != nullptr &&
                 snmp_add(&session, transport, countPacket, netsnmp_agent_check_parse) != nullptr
             ? 0
             : EINVAL;
}

std::string adviceFor(int cause) {
  switch (cause) {
    case EADDRINUSE:
      return "another program has that port: stop it, choose another, or serve through it with "
             "-x";
    case EACCES: return "permission denied: a port below 1024 needs root or CAP_NET_BIND_SERVICE";
    case EADDRNOTAVAIL: return "this machine does not have that address";
    default:
      return "expected addresses as snmpd takes them, such as udp:127.0.0.1:161 or "
             "udp6:[::1]:161";
  }
}

class StandaloneSession final : public Session {
 public:
  explicit StandaloneSession(StandaloneSetup setup) : setup_(std::move(setup)) {
    init_mib_modules();
  }
  StandaloneSession(const StandaloneSession&) = delete;
  StandaloneSession& operator=(const StandaloneSession&) = delete;
  ~StandaloneSession() override { shutdown_master_agent(); }

  Result<> takeInLines(std::string_view ownLines) {
    // Even with no user, SNMPv3 would tell anyone the engine's ID and up time.
    if (!usesV3(setup_))
      netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DISABLE_V3, 1);
    return configure(library_, setup_, ownLines);
  }

  Result<> listen() {
    netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_PORTS, "none");
    if (init_master_agent() != 0) return failure("cannot start Net-SNMP's agent");
    std::istringstream addresses(setup_.address);
    for (std::string address; std::getline(addresses, address, ',');) {
      int cause = 0;
      library_.overhear([](std::string_view /*line*/) {}, [&] { cause = listenOn(address); });
      if (cause != 0) return failure("cannot listen on {:?}: {}", address, adviceFor(cause));
    }
    return {};
  }

  Result<> attach(const Services& services) override {
    Services& own = services_.emplace(services);
    instances_.emplace(own);
    own.uptime.synchronise(Uptime::Ticks(netsnmp_get_agent_uptime()));
    const Result<> remembered = usesV3(setup_) ? rememberEngine(setup_.stateFolder) : Result<>();
    return remembered.and_then([&] { return registerModules(own); });
  }

  Result<> run(const std::atomic<bool>& stopping) override {
    if (vacm_is_configured() == 0) {
      log::warning(
          "no manager is answered until the configuration has a community or a user, such as "
          "\"rocommunity SECRET 127.0.0.1\"");
    }
    send_easy_trap(SNMP_TRAP_COLDSTART, 0);
    log::notice("serving at {:?}", setup_.address);
    while (!stopping) {
      const auto notificationDue = sendNotifications();
      Library::turn(services_->outbox.doorbell(),
                    updateOverlay() ? Outbox::Clock::now() : notificationDue);
    }
    return {};
  }

 private:
  /// Returns when the next is due.
  std::optional<Outbox::Clock::time_point> sendNotifications() {
    std::unique_lock lock(services_->lock);
    Outbox& outbox = services_->outbox;
    for (const auto now = Outbox::Clock::now(); const auto next = outbox.take(now);) {
      outbox.answered(true);
      lock.unlock();  // a sink over TCP may block
      send_v2trap(variablesOf(*next).get());
      lock.lock();
    }
    return outbox.nextDue();
  }

  /// Returns whether more is left to do.
  bool updateOverlay() {
    for (int count = 0; count < kInstancesPerTurn; ++count) {
      std::unique_lock lock(services_->lock);
      const std::optional<Overlay::Change> next = services_->overlay.take();
      lock.unlock();
      if (!next) return false;
      instances_->apply(*next);
    }
    return true;
  }

  StandaloneSetup setup_;
  std::optional<Services> services_;
  std::optional<Instances> instances_;
  Library library_{Library::Role::standalone, kModules};
};

}  // namespace

Result<std::unique_ptr<Session>> openStandalone(const StandaloneSetup& setup) {
  if (const Result<> checked = checkLines(setup); !checked) return passOn(checked);
  const Result<std::string> identity = usesV3(setup) ? recallEngine(setup.stateFolder) : "";
  if (!identity) return passOn(identity);
  auto session = std::make_unique<StandaloneSession>(setup);
  const Result<> ready =
      session->takeInLines(*identity).and_then([&] { return session->listen(); });
  if (!ready) return passOn(ready);
  return session;
}

Result<> checkStandalone(const StandaloneSetup& setup) {
  return checkLines(setup).and_then([&] { return StandaloneSession(setup).takeInLines({}); });
}

}  // namespace agentd::snmp
