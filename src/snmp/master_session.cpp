#include "master_session.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include <array>
#include <cstdlib>

#include "base/log.h"

namespace agentd::snmp {
namespace {

constexpr int kReconnectSeconds = 1;
/// From RFC 2741. Net-SNMP does not install the header that names them.
constexpr int kNotifyPdu = 12;
constexpr int kResponsePdu = 18;
constexpr std::array<std::uint32_t, 11> kSnmpTrapOid{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0};

/// The library frees a callback's argument at shutdown, so callbacks find the session here.
MasterSession*& current() {
  static MasterSession* session = nullptr;
  return session;
}

/// The library pings and reconnects at one interval, which it reads anew for each.
void setPingInterval(int seconds) {
  netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL, seconds);
}

/// A subagent needs no MIB files, no configuration and no state of Net-SNMP's.
void isolateLibrary() {
  netsnmp_set_mib_directory("");
  set_persistent_directory("/dev/null");  // or it would make a folder for certificates
  ::setenv("MIBS", "", 1);  // NOLINT(concurrency-mt-unsafe): the other thread reads no variable
  for (const int flag :
       {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
        NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, flag, 1);
  }
  for (const int flag : {NETSNMP_DS_AGENT_NO_CONNECTION_WARNINGS, NETSNMP_DS_AGENT_DISABLE_PERL}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, flag, 1);
  }
}

class ReadSet {
 public:
  ReadSet() {
    netsnmp_large_fd_set_init(&set_, FD_SETSIZE);
    NETSNMP_LARGE_FD_ZERO(&set_);
  }
  ReadSet(const ReadSet&) = delete;
  ReadSet& operator=(const ReadSet&) = delete;
  ~ReadSet() { netsnmp_large_fd_set_cleanup(&set_); }

  netsnmp_large_fd_set* get() { return &set_; }

 private:
  netsnmp_large_fd_set set_{};
};

}  // namespace

template <void (MasterSession::*Handler)(void*)>
int MasterSession::dispatch(int /*major*/, int /*minor*/, void* argument, void* /*unused*/) {
  shielded([&] { (current()->*Handler)(argument); });
  return SNMPERR_SUCCESS;
}

MasterSession::MasterSession(Services& services, std::string socket)
    : services_(services), socket_(socket.empty() ? NETSNMP_AGENTX_SOCKET : std::move(socket)) {
  current() = this;
  isolateLibrary();
  snmp_enable_calllog();
  netsnmp_enable_subagent();
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket_.c_str());
  init_agent(kApplication);
  snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START,
                         dispatch<&MasterSession::connected>, nullptr);
  snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_STOP,
                         dispatch<&MasterSession::disconnected>, nullptr);
  snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_REGISTER_OID,
                         dispatch<&MasterSession::registering>, nullptr);
  snmp_register_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING,
                         dispatch<&MasterSession::logged>, nullptr);
}

MasterSession::~MasterSession() {
  snmp_shutdown(kApplication);
  shutdown_agent();
  current() = nullptr;
}

Result<> MasterSession::run(const std::atomic<bool>& stopping) {
  if (auto registered = registerModules(services_); !registered) return registered;
  setPingInterval(kReconnectSeconds);
  init_snmp(kApplication);
  while (!stopping && !refusal_) {
    setPingInterval(kReconnectSeconds);
    announce();
    sendNotifications();
    waitAndRead(!updateOverlay());
  }
  if (refusal_) return tl::unexpected(*refusal_);
  return {};
}

void MasterSession::connected(void* session) {
  session_ = static_cast<netsnmp_session*>(session);
  libraryReceive_ = std::exchange(session_->callback, receive);
  lastPacket_ = {};
  // If the last master died while registering, the library takes the modules for registered.
  register_mib_detach();
  // No pings: one that a busy master missed would cost the session, and a master that dies closes
  // the socket. Over TCP, the kernel's probes notice a host that is gone.
  setPingInterval(0);
  const int on = 1;
  ::setsockopt(snmp_sess_transport(snmp_sess_pointer(session_))->sock, SOL_SOCKET, SO_KEEPALIVE,
               &on, sizeof on);
  // A stream loses nothing, so sending again could only duplicate a notification.
  session_->retries = 0;
  session_->timeout = std::chrono::microseconds(std::chrono::minutes(10)).count();
  const std::scoped_lock lock(services_.lock);
  services_.uptime.synchronise(Uptime::Ticks(netsnmp_get_agent_uptime()));
}

void MasterSession::disconnected(void* /*session*/) {
  session_ = nullptr;
  setPingInterval(kReconnectSeconds);  // this may be in the middle of registering
  const std::scoped_lock lock(services_.lock);
  services_.sets.finish();
  services_.outbox.disconnected();
}

void MasterSession::registering(void* parameters) {
  const auto& subtree = *static_cast<register_parameters*>(parameters);
  registering_ = fromNative(subtree.name, subtree.namelen);
}

void MasterSession::logged(void* message) {
  const auto& line = *static_cast<snmp_log_message*>(message);
  std::string_view text = line.msg;
  if (text.ends_with('\n')) text.remove_suffix(1);
  // This line is the only sign that the library gives of a refused registration.
  if (!text.starts_with("registering pdu failed")) {
    if (line.priority <= LOG_WARNING) log::warning("Net-SNMP: {}", text);
    return;
  }
  if (services_.mib.objectOf(registering_) != nullptr) {
    log::warning("the master agent refused {}: another subagent serves it",
                 services_.mib.describe(registering_));
  }
  for (const Mib::Module& module : services_.mib.modules()) {
    if (module.root != registering_ || refusal_) continue;
    refusal_ = Error{fmt::format(
        "the master agent at {:?} refused {} ({}): another agent serves it there already; stop "
        "that one, or give this daemon a master of its own with -x",
        socket_, module.name, dotted(module.root))};
  }
}

/// A master that waits too long sends a PDU again. The library would answer the repeat of a SET
/// phase with an error, ahead of the true answer, which serves for both.
int MasterSession::receive(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu,
                           void* magic) {
  MasterSession& self = *current();
  if (operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && pdu->command != kResponsePdu) {
    const Packet packet{pdu->command, pdu->transid, pdu->reqid};
    if (std::exchange(self.lastPacket_, packet) == packet) return 1;
  }
  return self.libraryReceive_(operation, session, id, pdu, magic);
}

int MasterSession::receiveAnswer(int operation, netsnmp_session* /*session*/, int /*id*/,
                                 netsnmp_pdu* pdu, void* /*magic*/) {
  const bool received = operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE;
  if (!received && operation != NETSNMP_CALLBACK_OP_TIMED_OUT) return 1;
  shielded([&] {
    const std::scoped_lock lock(current()->services_.lock);
    current()->services_.outbox.answered(received && pdu->errstat == SNMP_ERR_NOERROR);
  });
  return 1;
}

void MasterSession::announce() {
  const bool isConnected = session_ != nullptr;
  if (std::exchange(announcedConnected_, isConnected) == isConnected) return;
  if (isConnected) {
    log::notice("serving through the master agent at {:?}", socket_);
  } else if (::access(socket_.c_str(), W_OK) != 0 && errno == EACCES) {
    log::warning(
        "no permission to use {:?}: run as root, or open it with agentXPerms in snmpd.conf",
        socket_);
  } else {
    log::notice("waiting for the master agent at {:?}: snmpd needs \"master agentx\"", socket_);
  }
}

bool MasterSession::updateOverlay() {
  constexpr int kBatch = 64;  // notifications have their turn in between
  for (int count = 0; count < kBatch; ++count) {
    std::unique_lock lock(services_.lock);
    const std::optional<Overlay::Change> next = services_.overlay.take();
    lock.unlock();
    if (!next) return false;
    if (next->shown) {
      instances_.add(next->instance);
    } else {
      instances_.remove(next->instance);
    }
  }
  return true;
}

void MasterSession::sendNotifications() {
  while (session_ != nullptr) {
    std::unique_lock lock(services_.lock);
    const std::optional<Notification> next = services_.outbox.take(Outbox::Clock::now());
    lock.unlock();
    if (!next) return;
    send(*next);
  }
}

/// send_v2trap() would do, but does not tell when the master has answered.
void MasterSession::send(const Notification& notification) {
  std::unique_ptr<netsnmp_pdu, decltype(&snmp_free_pdu)> pdu(snmp_pdu_create(kNotifyPdu),
                                                             snmp_free_pdu);
  pdu->sessid = session_->sessid;
  const auto add = [&](OidView name, const Value& value) {
    const NativeOid arcs = toNative(name);
    assign(*snmp_add_null_var(pdu.get(), arcs.data(), arcs.size()), value);
  };
  add(kSnmpTrapOid, {Type::objectId, notification.type});
  for (const Binding& binding : notification.bindings) add(binding.name, binding.value);
  if (snmp_async_send(session_, pdu.get(), receiveAnswer, nullptr) != 0) {
    static_cast<void>(pdu.release());  // the library owns it now
  } else {
    const std::scoped_lock lock(services_.lock);
    services_.outbox.answered(false);
  }
}

void MasterSession::waitAndRead(bool mayWait) {
  using std::chrono::microseconds;
  const Doorbell& doorbell = services_.outbox.doorbell();
  ReadSet readable;
  NETSNMP_LARGE_FD_SET(doorbell.descriptor(), readable.get());
  int count = doorbell.descriptor() + 1;
  microseconds limit = std::chrono::hours(mayWait ? 1 : 0);
  if (session_ != nullptr && mayWait) {
    const std::scoped_lock lock(services_.lock);
    if (const auto due = services_.outbox.nextDue()) {
      limit =
          std::max(microseconds(0), std::chrono::ceil<microseconds>(*due - Outbox::Clock::now()));
    }
  }
  timeval timeout{limit.count() / 1000000, limit.count() % 1000000};
  int block = 0;
  snmp_select_info2(&count, readable.get(), &timeout, &block);
  const int ready = netsnmp_large_fd_set_select(count, readable.get(), nullptr, nullptr, &timeout);
  if (ready > 0) {
    if (NETSNMP_LARGE_FD_ISSET(doorbell.descriptor(), readable.get()) != 0) doorbell.clear();
    snmp_read2(readable.get());
  } else if (ready == 0) {
    snmp_timeout();
  }
  run_alarms();
  netsnmp_check_outstanding_agent_requests();
}

}  // namespace agentd::snmp
