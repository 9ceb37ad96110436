// The AgentX subagent. Net-SNMP connects, reconnects and codes the PDUs. Requests, registrations
// and notifications are dealt with here, and none of them waits for the master.
#include <fmt/format.h>
#include <sys/socket.h>

#include <map>

#include "agentx_responder.h"
#include "base/log.h"
#include "library.h"

namespace agentd::snmp {
namespace {

constexpr int kReconnectSeconds = 1;
/// The master answers each registration, and more than fit the socket would deadlock both sides.
constexpr size_t kRegistrationWindow = 32;
constexpr unsigned long kInstanceRegistration = 0x01;
constexpr long kNotOpen = 257;

/// The library pings and reconnects at one interval, which it reads anew for each.
void setPingInterval(int seconds) {
  netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL, seconds);
}

int socketOf(netsnmp_session& session) {
  return snmp_sess_transport(snmp_sess_pointer(&session))->sock;
}

/// Has the library find the connection closed, and make another.
void hangUp(netsnmp_session& session) { ::shutdown(socketOf(session), SHUT_RDWR); }

class MasterSession final : public Session {
 public:
  explicit MasterSession(std::string socket)
      : socket_(socket.empty() ? NETSNMP_AGENTX_SOCKET : std::move(socket)) {
    current() = this;
    netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket_.c_str());
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START, connected,
                           nullptr);
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_STOP, disconnected,
                           nullptr);
  }

  Result<> attach(const Services& services) override {
    services_.emplace(services);
    return {};
  }

  Result<> run(const std::atomic<bool>& stopping) override {
    setPingInterval(kReconnectSeconds);
    init_snmp(kApplication);
    while (!stopping && !refusal_) {
      setPingInterval(kReconnectSeconds);
      announce();
      Library::turn(services_->outbox.doorbell(), sendWhatIsDue());
    }
    if (refusal_) return tl::unexpected(*refusal_);
    return {};
  }

 private:
  /// What lasts as long as one connection to the master.
  struct Connection {
    netsnmp_session* session = nullptr;
    snmp_callback libraryReceive = nullptr;
    AgentxResponder responder;
    size_t modulesAsked = 0;
    size_t modulesGranted = 0;
    std::map<long, Oid> unanswered{};  ///< registrations and their opposites, by request ID
  };

  /// The library frees a callback's argument at shutdown, so callbacks find the session here.
  static MasterSession*& current() {
    static MasterSession* session = nullptr;
    return session;
  }

  static int connected(int /*major*/, int /*minor*/, void* session, void* /*unused*/) {
    shielded([&] { current()->begin(*static_cast<netsnmp_session*>(session)); });
    return SNMPERR_SUCCESS;
  }

  static int disconnected(int /*major*/, int /*minor*/, void* /*session*/, void* /*unused*/) {
    shielded([&] { current()->end(); });
    return SNMPERR_SUCCESS;
  }

  static int receive(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu,
                     void* magic) {
    std::optional<Connection>& connection = current()->connection_;
    if (!connection) return 1;
    const bool received = operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE;
    if (received && pdu->command == static_cast<int>(AgentxType::close)) hangUp(*session);
    if (!received || !AgentxResponder::isRequest(*pdu))
      return connection->libraryReceive(operation, session, id, pdu, magic);
    shielded([&] {
      if (Pdu response = connection->responder.answer(*pdu)) current()->send(std::move(response));
    });
    return 1;
  }

  template <void (MasterSession::*Handler)(int id, bool accepted)>
  static int receiveAnswer(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu,
                           void* /*magic*/) {
    // What is open when a connection closes times out, and end() has dealt with it.
    if (operation != NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE || !current()->connection_) return 1;
    if (pdu->errstat == kNotOpen) {
      hangUp(*session);
    } else {
      shielded([&] { (current()->*Handler)(id, pdu->errstat == SNMP_ERR_NOERROR); });
    }
    return 1;
  }

  void begin(netsnmp_session& session) {
    connection_.emplace(Connection{&session, std::exchange(session.callback, receive),
                                   AgentxResponder(*services_)});
    // No pings: one that a busy master missed would cost the session, and a master that dies closes
    // the socket. Over TCP, the kernel's probes notice a host that is gone.
    setPingInterval(0);
    snmp_alarm_unregister_all();  // as in end()
    const int on = 1;
    ::setsockopt(socketOf(session), SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    // A stream loses nothing, so an answer comes unless the connection ends, and sending again
    // could only duplicate a notification.
    session.retries = 0;
    session.timeout = std::numeric_limits<long>::max() / 2;
    const std::scoped_lock lock(services_->lock);
    services_->uptime.synchronise(Uptime::Ticks(netsnmp_get_agent_uptime()));
  }

  void end() {
    connection_.reset();
    // The library is about to start a timer for reconnecting. If the master died during Open, it
    // has one already, and would have twice as many after each try. It has no other timers.
    snmp_alarm_unregister_all();
    setPingInterval(kReconnectSeconds);
    const std::scoped_lock lock(services_->lock);
    services_->sets.finish();
    services_->outbox.disconnected();
    services_->overlay.disconnected();
  }

  void announce() {
    const bool isServing = connection_.has_value();
    if (isServing && connection_->modulesGranted < services_->mib.modules().size()) return;
    if (std::exchange(announcedServing_, isServing) == isServing) return;
    if (isServing) {
      log::notice("serving through the master agent at {:?}", socket_);
    } else if (::access(socket_.c_str(), W_OK) != 0 && errno == EACCES) {
      log::warning(
          "no permission to use {:?}: run as root, or open it with agentXPerms in snmpd.conf "
          "and its folder with chmod 755",
          socket_);
    } else {
      log::notice(
          "waiting for the master agent at {:?}: snmpd needs \"master agentx\"; or do without it, "
          "with --listen",
          socket_);
    }
  }

  /// Returns when more will be due, unless that depends on an answer or the doorbell.
  std::optional<Outbox::Clock::time_point> sendWhatIsDue() {
    if (!connection_) return std::nullopt;
    // Each module by itself, since other agents serve subtrees beside them.
    const std::vector<Mib::Module>& modules = services_->mib.modules();
    while (connection_->modulesAsked < modules.size())
      sendRegistration(AgentxType::registration, modules[connection_->modulesAsked++].root, 0);
    while (true) {
      std::unique_lock lock(services_->lock);
      const bool hasRoom = connection_->unanswered.size() < kRegistrationWindow;
      const auto change = hasRoom ? services_->overlay.take() : std::nullopt;
      const auto notification = services_->outbox.take(Outbox::Clock::now());
      if (!change && !notification) return services_->outbox.nextDue();
      lock.unlock();  // sending blocks while the master hangs
      if (change) {
        sendRegistration(change->shown ? AgentxType::registration : AgentxType::unregistration,
                         change->instance, change->shown ? kInstanceRegistration : 0);
      }
      if (notification) sendNotification(*notification);
    }
  }

  void sendRegistration(AgentxType type, const Oid& subtree, unsigned long flags) {
    Pdu pdu = newAgentxPdu(type, connection_->session->sessid);
    pdu->priority = DEFAULT_MIB_PRIORITY;
    pdu->flags |= flags;
    append(pdu->variables, subtree);
    connection_->unanswered[pdu->reqid] = type == AgentxType::registration ? subtree : Oid{};
    send(std::move(pdu), receiveAnswer<&MasterSession::registered>);
  }

  void registered(int id, bool accepted) {
    const auto asked = connection_->unanswered.extract(id);
    if (!asked || asked.mapped().empty()) return;
    const Oid& subtree = asked.mapped();
    const std::vector<Mib::Module>& modules = services_->mib.modules();
    const auto module = std::find_if(modules.begin(), modules.end(),
                                     [&](const Mib::Module& one) { return one.root == subtree; });
    if (module == modules.end()) {
      if (!accepted)
        log::warning("the master agent refused {}: another subagent serves it",
                     services_->mib.describe(subtree));
    } else if (accepted) {
      ++connection_->modulesGranted;
    } else if (!refusal_) {
      refusal_ = Error{fmt::format(
          "the master agent at {:?} refused {} ({}): another agent serves it there already; stop "
          "that one, or give this daemon a master of its own with -x",
          socket_, module->name, dotted(subtree))};
    }
  }

  /// send_v2trap() would do, but does not tell when the master has answered.
  void sendNotification(const Notification& notification) {
    Pdu pdu = newAgentxPdu(AgentxType::notify, connection_->session->sessid);
    pdu->variables = variablesOf(notification).release();
    if (!send(std::move(pdu), receiveAnswer<&MasterSession::notified>)) notified(0, false);
  }

  void notified(int /*id*/, bool accepted) {
    const std::scoped_lock lock(services_->lock);
    services_->outbox.answered(accepted);
  }

  /// Fails if the master is gone, which the next read will tell.
  bool send(Pdu pdu, snmp_callback onAnswer = nullptr) {
    if (snmp_async_send(connection_->session, pdu.get(), onAnswer, nullptr) == 0) return false;
    static_cast<void>(pdu.release());  // the library owns it now
    return true;
  }

  std::string socket_;
  std::optional<Services> services_;
  std::optional<Connection> connection_;
  std::optional<Error> refusal_;
  std::optional<bool> announcedServing_;
  Library library_{Library::Role::subagent, "subagent"};
};

}  // namespace

std::unique_ptr<Session> openSubagent(std::string socket) {
  return std::make_unique<MasterSession>(std::move(socket));
}

}  // namespace agentd::snmp
