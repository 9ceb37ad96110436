// The AgentX subagent: its connection, registrations and notifications. Nothing here waits for the
// master, so requests are answered while registrations are under way, and a stop is prompt.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <functional>
#include <map>
#include <mutex>
#include <utility>

#include "agentx_responder.h"
#include "base/log.h"
#include "client_socket.h"

namespace agentd::snmp {
namespace {

using agentx::PduType;

constexpr std::string_view kDefaultMaster = "/var/agentx/master";
constexpr std::uint16_t kAgentxPort = 705;
constexpr std::uint8_t kDefaultPriority = 127;
constexpr std::uint8_t kReasonShutdown = 5;
/// snmpd answers no manager while it works through a queue of registrations.
constexpr size_t kRegistrationWindow = 32;
/// Limits the memory used for a master that sends requests but never reads the answers.
constexpr size_t kMostUnsent = size_t{64} << 20U;
/// How long a stop waits for the master to confirm that the registrations are gone.
constexpr std::chrono::milliseconds kCloseTimeout{250};

/// As in Net-SNMP, an address that names no transport is tried as a path and then over TCP.
std::vector<Endpoint> candidatesOf(const std::string& address) {
  std::vector<Endpoint> candidates;
  const auto remote = parseEndpoint(
      address, {.transport = Endpoint::Transport::tcp, .host = "localhost", .port = kAgentxPort});
  const auto local = parseEndpoint(address, {.transport = Endpoint::Transport::local});
  if (local && local != remote && address.find(':') == std::string::npos)
    candidates.push_back(*local);
  if (remote && (candidates.empty() || ::access(address.c_str(), F_OK) != 0))
    candidates.push_back(*remote);
  return candidates;
}

class MasterSession final : public Session {
 public:
  MasterSession(std::string address, const std::vector<Endpoint>& candidates)
      : address_(std::move(address)) {
    for (const Endpoint& candidate : candidates)
      sockets_.emplace_back(resolver_, candidate, ClientSocket::Datagrams::connected);
  }

  Result<> attach(const Services& services) override {
    services_.emplace(services);
    return {};
  }

  /// A subagent has no snmpd.conf lines to reload.
  Result<std::function<void()>> prepareReload(const StandaloneSetup& /*setup*/) override {
    return [] {};
  }

  Result<> run(const std::atomic<bool>& stopping) override {
    resolver_.settle(kNameTimeout);
    while (!stopping && !refusal_) turn();
    if (connection_ && connection_->id && !refusal_) closeSession();
    if (connection_) end();
    if (refusal_) return std::unexpected(*refusal_);
    return {};
  }

 private:
  using OnAnswer = std::function<void(const agentx::Header& response, agentx::Reader payload)>;

  /// The state of one connection to the master.
  struct Connection {
    ClientSocket& socket;
    agentx::Responder responder;
    agentx::Framer framer{};
    std::optional<std::uint32_t> id{};  ///< of the session, once the master has opened it
    std::map<std::uint32_t, OnAnswer> unanswered{};  ///< by packet
    size_t registering = 0;
    size_t modulesGranted = 0;
    bool toldCapabilities = false;
  };

  void turn() {
    const EventFd& wakeup = services_->outbox.wakeup();
    waits_ = {};
    waits_.until(closeBy_);
    waits_.forInput(wakeup.descriptor());
    if (!connection_) resolver_.update(waits_);
    updateSockets();
    if (connection_ && connection_->id && !closeBy_) sendWhatIsDue();
    if (connection_ && !connection_->socket.isOpen()) end();
    announce();
    if (connection_) {
      connection_->socket.addWaits(waits_);
      waits_.forInput(connection_->socket.descriptor());
    } else {
      for (const ClientSocket& socket : sockets_) socket.addWaits(waits_);
    }
    waits_.sleep();
    if (waits_.hasInput(wakeup.descriptor())) wakeup.clear();
    if (connection_ && waits_.hasInput(connection_->socket.descriptor())) receive();
    if (connection_ && !connection_->socket.isOpen()) end();
  }

  void updateSockets() {
    if (connection_) {
      static_cast<void>(connection_->socket.update());  // it is open, so this only sends
      return;
    }
    for (ClientSocket& socket : sockets_) {
      if (socket.update()) return begin(socket);
    }
  }

  /// The session uses no AgentX pings. A busy master that missed one would lose the session, and a
  /// master that dies closes the socket anyway.
  void begin(ClientSocket& socket) {
    connection_.emplace(Connection{socket, agentx::Responder(*services_)});
    agentx::Writer open = newPdu(PduType::open);
    open.write32(0).writeOid({}).writeOctets("mpls-agentd");
    send(open, [this](const agentx::Header& response, agentx::Reader payload) {
      const Uptime::Ticks uptime(payload.read32());
      if (payload.read16() != 0) return connection_->socket.close({"it refused the session"});
      connection_->id = response.session;
      {
        const std::scoped_lock lock(services_->lock);
        services_->uptime.synchronise(uptime);
      }
      // Register each module separately, since other agents serve the subtrees between them.
      for (const Mib::Module& module : services_->mib.modules()) registerModule(module);
    });
  }

  void end() {
    connection_.reset();
    const std::scoped_lock lock(services_->lock);
    services_->sets.finish();
    services_->outbox.disconnected();
    services_->overlay.disconnected();
  }

  void closeSession() {
    agentx::Writer close = newPdu(PduType::close);
    close.write8(kReasonShutdown).write8(0).write16(0);
    ask(close, [this](bool /*accepted*/) { connection_->socket.close({"the daemon stops"}); });
    closeBy_ = Waits::Clock::now() + kCloseTimeout;
    while (connection_ && Waits::Clock::now() < *closeBy_) turn();
  }

  void receive() {
    ClientSocket& socket = connection_->socket;
    const ssize_t size = ::recv(socket.descriptor(), input_.data(), input_.size(), 0);
    if (size < 0 && (errno == EAGAIN || errno == EINTR)) return;
    if (size <= 0) return socket.close({size < 0 ? describeErrno(errno) : "it hung up"});
    connection_->framer.append({input_.data(), static_cast<size_t>(size)});
    bool answered = false;
    while (const auto pdu = socket.isOpen() ? connection_->framer.next() : std::nullopt)
      answered = dispatch(*pdu);
    if (connection_->framer.isBroken()) socket.close({"it does not speak AgentX"});
    if (socket.unsentOctets() > kMostUnsent) socket.close({"it reads no answers"});
    // Over TCP, snmpd holds back its next PDU until the previous one is acknowledged. If no
    // response carries that acknowledgement, the kernel would delay it by 40 ms.
    if (const int on = 1; !answered && socket.isOpen())
      ::setsockopt(socket.descriptor(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
  }

  /// Returns whether a response went out.
  bool dispatch(const agentx::Pdu& pdu) {
    Connection& connection = *connection_;
    if (agentx::Responder::isRequest(pdu.header.type)) {
      std::optional<std::string> response = connection.responder.answer(pdu);
      if (!response) return false;
      connection.socket.send(std::move(*response));
      return true;
    }
    if (pdu.header.type == PduType::close) connection.socket.close({"it closed the session"});
    if (pdu.header.type != PduType::response) return false;
    if (const auto asked = connection.unanswered.extract(pdu.header.packet))
      asked.mapped()(pdu.header, agentx::Reader(pdu.payload.value_or(""), pdu.header.flags));
    return false;
  }

  void announce() {
    if (closeBy_) return;
    const std::optional<Error>& failure = sockets_.front().failure();
    const bool isServing =
        connection_ && connection_->modulesGranted == services_->mib.modules().size();
    if (!isServing && (connection_ || !failure)) return;
    const State state = isServing                 ? State::serving
                        : failure->code == EACCES ? State::forbidden
                                                  : State::waiting;
    if (std::exchange(announced_, state) == state) return;
    hasServed_ = hasServed_ || isServing;
    if (isServing) {
      log::notice("serving through the master agent at {:?}", address_);
    } else if (state == State::forbidden) {
      log::warning(
          "no permission to use {:?}: run as root, or open it with agentXPerms, as "
          "mpls-agentd-connect does",
          address_);
    } else {
      log::notice(
          "waiting for the master agent at {:?} ({}): snmpd needs \"master agentx\"; or do without "
          "it, with --listen",
          address_, failure->message);
    }
  }

  void sendWhatIsDue() {
    while (connection_->socket.isOpen()) {
      std::unique_lock lock(services_->lock);
      const bool hasRoom = connection_->registering < kRegistrationWindow;
      const auto change = hasRoom ? services_->overlay.take() : std::nullopt;
      const auto notification = services_->outbox.take(Outbox::Clock::now());
      if (!change && !notification) {
        waits_.until(services_->outbox.nextDue());
        break;
      }
      lock.unlock();
      if (change) changeInstance(*change);
      if (notification) notify(*notification);
    }
    if (connection_->registering == 0 && !std::exchange(connection_->toldCapabilities, true)) {
      for (const Mib::Capability& capability : services_->mib.capabilities()) {
        agentx::Writer pdu = newPdu(PduType::addAgentCaps);
        ask(pdu.writeOid(capability.id).writeOctets(capability.description), [](bool) {});
      }
    }
  }

  void sendRegistration(PduType type, std::uint8_t flags, const Oid& subtree,
                        std::function<void(bool accepted)> onAnswer) {
    agentx::Writer pdu = newPdu(type, flags);
    pdu.write8(0).write8(kDefaultPriority).write16(0).writeOid(subtree);
    ++connection_->registering;
    ask(pdu, [this, onAnswer = std::move(onAnswer)](bool accepted) {
      --connection_->registering;
      onAnswer(accepted);
    });
  }

  void registerModule(const Mib::Module& module) {
    sendRegistration(PduType::registration, 0, module.root, [this, &module](bool accepted) {
      if (accepted) {
        ++connection_->modulesGranted;
        return;
      }
      const std::string what = std::format("refused {} ({}): another agent serves it there already",
                                           module.name, dotted(module.root));
      // After a broken connection, the other agent may be the daemon's own last session.
      if (hasServed_) return connection_->socket.close({"it " + what});
      if (refusal_) return;
      refusal_ = Error{std::format(
          "the master agent at {:?} {}; stop that one, or give this daemon a master of its own "
          "with -x",
          address_, what)};
    });
  }

  void changeInstance(const Overlay::Change& change) {
    if (!change.shown)
      return sendRegistration(PduType::unregistration, 0, change.instance, [](bool) {});
    sendRegistration(PduType::registration, agentx::kInstanceRegistration, change.instance,
                     [this, instance = change.instance](bool accepted) {
                       if (accepted) return;
                       log::warning("the master agent refused {}: another subagent serves it",
                                    services_->mib.describe(instance));
                     });
  }

  void notify(const Notification& notification) {
    agentx::Writer pdu = newPdu(PduType::notify);
    pdu.writeBinding(kSnmpTrapOid, {Type::objectId, notification.type});
    for (const Binding& binding : notification.bindings)
      pdu.writeBinding(binding.name, binding.value);
    ask(pdu, [this](bool accepted) {
      const std::scoped_lock lock(services_->lock);
      services_->outbox.answered(accepted);
    });
  }

  agentx::Writer newPdu(PduType type, std::uint8_t flags = 0) {
    return agentx::Writer({type, flags, connection_->id.value_or(0), 0, ++lastPacket_});
  }

  /// `pdu` must be the latest from newPdu(). The stream is reliable, so no PDU is retransmitted.
  void send(agentx::Writer& pdu, OnAnswer onAnswer) {
    connection_->unanswered[lastPacket_] = std::move(onAnswer);
    connection_->socket.send(pdu.finish());
  }

  /// Like send(), for a PDU whose answer says only whether the master accepted it.
  void ask(agentx::Writer& pdu, std::function<void(bool accepted)> onAnswer) {
    send(pdu, [this, onAnswer = std::move(onAnswer)](const agentx::Header& /*response*/,
                                                     agentx::Reader payload) {
      payload.read32();
      const std::uint16_t error = payload.read16();
      if (error == agentx::kNotOpen) return connection_->socket.close({"it lost the session"});
      onAnswer(error == 0 && payload.isSound());
    });
  }

  enum class State : std::uint8_t { starting, waiting, forbidden, serving };

  std::string address_;
  Resolver resolver_;
  std::vector<ClientSocket> sockets_;
  std::optional<Services> services_;
  std::optional<Connection> connection_;
  Waits waits_;
  std::vector<char> input_ = std::vector<char>(agentx::kLargestSent);
  std::uint32_t lastPacket_ = 0;
  std::optional<Error> refusal_;
  State announced_ = State::starting;
  bool hasServed_ = false;
  std::optional<Waits::Clock::time_point> closeBy_;  ///< set once the daemon stops
};

}  // namespace

Result<std::unique_ptr<Session>> openSubagent(std::string address) {
  if (address.empty()) address = kDefaultMaster;
  const std::vector<Endpoint> candidates = candidatesOf(address);
  if (candidates.empty()) {
    return failure(
        "cannot use {:?} for the master agent: expected a socket's path of at most 107 characters, "
        "or an address such as tcp:127.0.0.1:705",
        address);
  }
  return std::make_unique<MasterSession>(std::move(address), candidates);
}

}  // namespace agentd::snmp
