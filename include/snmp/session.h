// The two ways in which managers reach the Mib: through a master agent, or directly.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "base/result.h"
#include "base/threads.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/overlay.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"

namespace agentd::snmp {

/// What a session works on. It touches the others only while it holds `lock`.
struct Services {
  FairLock& lock;
  const Mib& mib;
  SetProcessor& sets;
  Outbox& outbox;
  Overlay& overlay;
  Uptime& uptime;
};

/// Net-SNMP from start to end. The library's state is global, so a process has at most one.
class Session {
 public:
  Session() = default;
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  virtual ~Session() = default;

  /// Takes on what there is to serve, which must outlive run() and the session.
  [[nodiscard]] virtual Result<> attach(const Services& services) = 0;
  /// Serves until `stopping` is set and the outbox's doorbell rung, or it cannot go on.
  [[nodiscard]] virtual Result<> run(const std::atomic<bool>& stopping) = 0;
};

/// `socket` is as for snmpd's -x; empty for the default.
[[nodiscard]] std::unique_ptr<Session> openSubagent(std::string socket);

/// A line of the configuration that is snmpd.conf's.
struct AgentLine {
  int number = 0;
  std::string_view keyword;  ///< one of agentKeywords()
  std::string values;
};

struct StandaloneSetup {
  std::string address;  ///< as snmpd's listening addresses
  std::string stateFolder;
  std::string file;  ///< for messages
  std::vector<AgentLine> lines;
};

/// The keywords of snmpd.conf that a standalone agent takes, in lower case.
[[nodiscard]] std::span<const std::string_view> agentKeywords();

/// Takes in the lines and opens the sockets. It changes no file before attach().
[[nodiscard]] Result<std::unique_ptr<Session>> openStandalone(const StandaloneSetup& setup);
/// Only judges the lines.
[[nodiscard]] Result<> checkStandalone(const StandaloneSetup& setup);

}  // namespace agentd::snmp
