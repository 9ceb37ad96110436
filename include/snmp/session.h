// snmp/ serves a Mib to managers, as an AgentX subagent or as a standalone agent, and has the table
// engine. It knows nothing of MPLS, uses only base/, and hides Net-SNMP from the other folders. A
// session touches shared state only under the lock, and releases the lock to wait for the network.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/threads.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/overlay.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"

namespace agentd::snmp {

/// The state that a session shares with the main thread. `lock` guards the other members.
struct Services {
  FairLock& lock;
  const Mib& mib;
  SetProcessor& sets;
  Outbox& outbox;
  Overlay& overlay;
  Uptime& uptime;
};

/// A configuration line in snmpd.conf's syntax.
struct AgentLine {
  int number = 0;
  std::string_view keyword;  ///< one of agentKeywords()
  std::string values;
};

struct StandaloneSetup {
  std::string address;  ///< in the syntax of snmpd's listening addresses
  std::string stateFolder;
  std::string file;  ///< for messages
  std::vector<AgentLine> lines;
};

/// Connects managers to the Mib. A process has at most one session.
class Session {
 public:
  Session() = default;
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  virtual ~Session() = default;

  /// Gives the session its services, which must outlive it.
  [[nodiscard]] virtual Result<> attach(const Services& services) = 0;
  /// Serves until it fails, or until `stopping` is set and the outbox's wakeup() is signalled.
  [[nodiscard]] virtual Result<> run(const std::atomic<bool>& stopping) = 0;
  /// Validates a reloaded configuration, on a different thread from run(). Calling the returned
  /// function applies the configuration from the next request on.
  [[nodiscard]] virtual Result<std::function<void()>> prepareReload(
      const StandaloneSetup& setup) = 0;
};

/// `address` has the syntax of snmpd's -x. An empty address selects the default.
[[nodiscard]] Result<std::unique_ptr<Session>> openSubagent(std::string address);

/// The keywords of snmpd.conf that a standalone agent takes, in lower case.
[[nodiscard]] std::span<const std::string_view> agentKeywords();

/// Parses the lines and opens the sockets. The session changes no file before attach().
[[nodiscard]] Result<std::unique_ptr<Session>> openStandalone(const StandaloneSetup& setup);
/// Only validates the lines and the addresses, and logs the lines that have no effect.
[[nodiscard]] Result<> checkStandalone(const StandaloneSetup& setup);

}  // namespace agentd::snmp
