#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "net_snmp.h"
#include "request_handler.h"
#include "snmp/agent.h"

namespace agentd::snmp {

/// Net-SNMP's subagent from start to end, with what the library leaves open seen to: quick
/// reconnection, repeated SET phases, refused registrations and the pacing of notifications.
class MasterSession {
 public:
  MasterSession(Services& services, std::string socket);
  MasterSession(const MasterSession&) = delete;
  MasterSession& operator=(const MasterSession&) = delete;
  ~MasterSession();

  /// Serves until `stopping` is set and the outbox's doorbell rung, or the master refuses a module.
  [[nodiscard]] Result<> run(const std::atomic<bool>& stopping);

 private:
  /// The fields by which a PDU that the master sent again is known.
  struct Packet {
    int command = 0;
    long transaction = 0;
    long id = 0;

    bool operator==(const Packet&) const = default;
  };

  template <void (MasterSession::*Handler)(void*)>
  static int dispatch(int major, int minor, void* argument, void* unused);
  static int receive(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu,
                     void* magic);
  static int receiveAnswer(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu,
                           void* magic);

  void connected(void* session);
  void disconnected(void* session);
  void registering(void* parameters);
  void logged(void* message);

  void announce();
  /// Returns whether more is left to do.
  bool updateOverlay();
  void sendNotifications();
  void send(const Notification& notification);
  void waitAndRead(bool mayWait);

  Services& services_;
  std::string socket_;
  Instances instances_{services_};
  netsnmp_session* session_ = nullptr;
  snmp_callback libraryReceive_ = nullptr;
  Packet lastPacket_;
  Oid registering_;
  std::optional<Error> refusal_;
  std::optional<bool> announcedConnected_;
};

}  // namespace agentd::snmp
