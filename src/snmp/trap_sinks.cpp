#include "trap_sinks.h"

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <new>
#include <utility>

#include "base/log.h"
#include "client_socket.h"
#include "engine_identity.h"

namespace agentd::snmp {
namespace {

constexpr size_t kMostWaitingForSink = 1024;
/// A sink that becomes reachable again gets its backlog in bursts that its socket can hold.
constexpr int kSentPerTurn = 8;
constexpr std::chrono::milliseconds kTurnSpacing{16};
constexpr size_t kLargestDatagram = 65507;
constexpr long kMicroseconds = 1000000;

u_char* octetsOf(std::string& text) { return reinterpret_cast<u_char*>(text.data()); }

}  // namespace

class TrapSinks::Sink {
 public:
  Sink(Resolver& resolver, SinkSettings settings)
      : settings_(std::move(settings)),
        socket_(resolver, settings_.address, ClientSocket::Datagrams::unconnected,
                settings_.source) {}
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  ~Sink() { closeSession(); }

  const SinkSettings& settings() const { return settings_; }

  void offer(const std::shared_ptr<netsnmp_pdu>& pdu) {
    if ((pdu->command == SNMP_MSG_TRAP) != (settings_.model == SecurityModel::v1)) return;
    waiting_.push_back(pdu);
    if (waiting_.size() <= kMostWaitingForSink) return;
    waiting_.pop_front();
    ++lost_;
    if (!std::exchange(overflowing_, true)) {
      log::warning("{} notifications are waiting for the sink {:?}; dropping the oldest",
                   kMostWaitingForSink, settings_.text);
    }
  }

  size_t update(Waits& waits) {
    if (!socket_.isOpen()) closeSession();
    if (socket_.update()) openSession();
    for (int count = 0; socket_.isOpen() && socket_.unsentOctets() == 0; ++count) {
      if (std::exchange(sending_, nullptr)) noteSent();
      if (waiting_.empty()) break;
      if (count == kSentPerTurn) {
        waits.until(Waits::Clock::now() + kTurnSpacing);
        break;
      }
      sending_ = std::move(waiting_.front());
      waiting_.pop_front();
      send(*sending_);
    }
    if (waiting_.empty()) overflowing_ = false;
    if (!socket_.isOpen()) {
      closeSession();
      if (sending_) waiting_.push_front(std::exchange(sending_, nullptr));
      if (socket_.failure()) noteUnreachable(socket_.failure()->message + "; will keep trying");
    }
    socket_.addWaits(waits);
    return std::exchange(lost_, 0);
  }

 private:
  static Sink& ownerOf(const netsnmp_transport* transport) {
    return **static_cast<Sink**>(transport->data);
  }

  /// Wraps the socket for Net-SNMP. f_close leaves `sock` set, or Net-SNMP would free the session.
  netsnmp_transport* newTransport() {
    // NOLINTBEGIN(cppcoreguidelines-no-malloc): the library frees both
    auto* transport = static_cast<netsnmp_transport*>(std::calloc(1, sizeof(netsnmp_transport)));
    auto* owner = static_cast<Sink**>(std::malloc(sizeof(void*)));
    // NOLINTEND(cppcoreguidelines-no-malloc)
    if (transport == nullptr || owner == nullptr) std::abort();
    *owner = this;
    transport->data = static_cast<void*>(owner);
    transport->sock = socket_.descriptor();
    transport->flags = socket_.isStream() ? NETSNMP_TRANSPORT_FLAG_STREAM : 0;
    transport->msgMaxSize = kLargestDatagram;
    transport->f_recv = [](netsnmp_transport* it, void* data, int size, void** /*sender*/,
                           int* /*senderSize*/) {
      return static_cast<int>(::recv(it->sock, data, static_cast<size_t>(size), 0));
    };
    transport->f_send = [](netsnmp_transport* it, const void* data, int size, void** /*receiver*/,
                           int* /*receiverSize*/) {
      runOrAbort([&] {
        ownerOf(it).socket_.send({static_cast<const char*>(data), static_cast<size_t>(size)});
      });
      return size;
    };
    transport->f_close = [](netsnmp_transport* it) {
      runOrAbort([&] {
        if (Sink& sink = ownerOf(it); sink.session_ != nullptr && sink.socket_.isOpen())
          sink.socket_.close({"it closed the connection"});
      });
      return 0;
    };
    return transport;
  }

  void openSession() {
    SinkSettings own = settings_;  // the library wants its strings writable, and copies them
    netsnmp_session wanted{};
    snmp_sess_init(&wanted);
    wanted.retries = own.retries;
    wanted.timeout = own.timeoutSeconds * kMicroseconds;
    wanted.version = own.model == SecurityModel::v1 ? SNMP_VERSION_1 : SNMP_VERSION_2c;
    if (own.model == SecurityModel::usm) {
      if (own.user.engine.empty()) own.user.engine = localEngineId();
      wanted.version = SNMP_VERSION_3;
      wanted.flags |= SNMP_FLAGS_USER_CREATED;  // by AccessControl
      wanted.securityLevel = static_cast<int>(own.level);
      wanted.securityName = own.user.name.data();
      wanted.securityNameLen = own.user.name.size();
      wanted.securityEngineID = octetsOf(own.user.engine);
      wanted.securityEngineIDLen = own.user.engine.size();
      wanted.contextName = own.context.data();
      wanted.contextNameLen = own.context.size();
      wanted.contextEngineID = octetsOf(own.contextEngine);
      wanted.contextEngineIDLen = own.contextEngine.size();
    } else {
      wanted.community = octetsOf(own.community);
      wanted.community_len = own.community.size();
    }
    session_ = snmp_add(&wanted, newTransport(), nullptr, nullptr);
    if (session_ == nullptr) socket_.close({snmp_api_errstring(wanted.s_snmp_errno)});
  }

  void closeSession() {
    if (session_ != nullptr) snmp_close(std::exchange(session_, nullptr));
  }

  void send(netsnmp_pdu& notification) {
    Pdu pdu(snmp_clone_pdu(&notification));
    if (!pdu) throw std::bad_alloc();
    if (pdu->command != SNMP_MSG_TRAP)
      pdu->command = settings_.informs ? SNMP_MSG_INFORM : SNMP_MSG_TRAP2;
    pdu->version = session_->version;
    pdu->reqid = sendingId_ = snmp_get_next_reqid();
    pdu->msgid = snmp_get_next_msgid();
    if (snmp_async_send(session_, pdu.get(), settings_.informs ? answered : nullptr, this) == 0) {
      sending_.reset();
      return lose(snmp_api_errstring(session_->s_snmp_errno));
    }
    static_cast<void>(pdu.release());  // the library owns it now
  }

  void noteSent() {
    snmp_increment_statistic(STAT_SNMPOUTTRAPS);
    snmp_increment_statistic(STAT_SNMPOUTPKTS);
    if (!settings_.informs) noteReached();
  }

  static int answered(int operation, netsnmp_session* /*session*/, int id, netsnmp_pdu* pdu,
                      void* owner) {
    runOrAbort([&] {
      Sink& sink = *static_cast<Sink*>(owner);
      if (operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE && pdu->command == SNMP_MSG_RESPONSE) {
        snmp_increment_statistic(STAT_SNMPINPKTS);
        sink.noteReached();
      } else if (operation == NETSNMP_CALLBACK_OP_SEC_ERROR) {
        sink.lose(
            std::format("it refuses informs: {}", snmp_api_errstring(snmpv3_get_report_type(pdu))));
      } else if (sink.sending_ && id == sink.sendingId_) {
        return;  // it never left, and will be sent again
      } else if (operation == NETSNMP_CALLBACK_OP_TIMED_OUT && sink.session_ != nullptr) {
        sink.lose("it does not answer informs");
      } else if (operation == NETSNMP_CALLBACK_OP_TIMED_OUT) {
        ++sink.lost_;  // lost with the connection, whose failure is already logged
      }
    });
    return 1;
  }

  void lose(const std::string& why) {
    ++lost_;
    noteUnreachable(why);
  }

  void noteUnreachable(const std::string& why) {
    if (!std::exchange(unreachable_, true))
      log::warning("cannot notify the sink {:?}: {}", settings_.text, why);
  }

  void noteReached() {
    if (std::exchange(unreachable_, false))
      log::notice("notifying the sink {:?} again", settings_.text);
  }

  SinkSettings settings_;
  ClientSocket socket_;
  netsnmp_session* session_ = nullptr;  ///< while the socket is open
  std::deque<std::shared_ptr<netsnmp_pdu>> waiting_;
  std::shared_ptr<netsnmp_pdu> sending_;  ///< kept until the socket has taken all of it
  long sendingId_ = 0;
  size_t lost_ = 0;
  bool overflowing_ = false;
  bool unreachable_ = false;
};

TrapSinks::TrapSinks(Resolver& resolver) : resolver_(resolver) {
  for (const int kind : {SNMPD_CALLBACK_SEND_TRAP1, SNMPD_CALLBACK_SEND_TRAP2})
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, kind, offer, this);
}

TrapSinks::~TrapSinks() {
  for (const int kind : {SNMPD_CALLBACK_SEND_TRAP1, SNMPD_CALLBACK_SEND_TRAP2})
    snmp_unregister_callback(SNMP_CALLBACK_APPLICATION, kind, offer, this, 1);
}

int TrapSinks::offer(int /*major*/, int /*minor*/, void* pdu, void* sinks) {
  runOrAbort([&] {
    const std::shared_ptr<netsnmp_pdu> copy(Pdu(snmp_clone_pdu(static_cast<netsnmp_pdu*>(pdu))));
    if (!copy) throw std::bad_alloc();
    for (const auto& sink : static_cast<TrapSinks*>(sinks)->sinks_) sink->offer(copy);
  });
  return SNMPERR_SUCCESS;
}

void TrapSinks::apply(const AgentSettings& settings) {
  std::vector<std::unique_ptr<Sink>> former = std::exchange(sinks_, {});
  for (const SinkSettings& wanted : settings.sinks) {
    const auto same = std::ranges::find_if(
        former, [&](const auto& sink) { return sink && sink->settings() == wanted; });
    sinks_.push_back(same != former.end() ? std::move(*same)
                                          : std::make_unique<Sink>(resolver_, wanted));
  }
  v1Agent_ = settings.v1AgentAddress.empty() ? nullptr : resolver_.watch(settings.v1AgentAddress);
  followNames();
}

void TrapSinks::followNames() const {
  const Resolver::Addresses found = v1Agent_ ? v1Agent_->addresses(AF_INET) : Resolver::Addresses{};
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_TRAP_ADDR,
                        found.empty() ? nullptr : found.front().c_str());
}

size_t TrapSinks::update(Waits& waits) {
  size_t lost = 0;
  for (const auto& sink : sinks_) lost += sink->update(waits);
  return lost;
}

}  // namespace agentd::snmp
