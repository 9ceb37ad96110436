// The two ways in which managers reach the Mib: through a master agent, or directly.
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

/// What a session works on. It touches the others only while it holds `lock`.
struct Services {
  FairLock& lock;
  const Mib& mib;
  SetProcessor& sets;
  Outbox& outbox;
  Overlay& overlay;
  Uptime& uptime;
};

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

/// The way by which managers reach the Mib. A process has at most one.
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
  /// Judges the lines of a reloaded configuration, on another thread than that of run(). Calling
  /// the result has them hold from the next request on.
  [[nodiscard]] virtual Result<std::function<void()>> prepareReload(
      const StandaloneSetup& setup) = 0;
};

/// `address` is as for snmpd's -x; empty for the default.
[[nodiscard]] Result<std::unique_ptr<Session>> openSubagent(std::string address);

/// The keywords of snmpd.conf that a standalone agent takes, in lower case.
[[nodiscard]] std::span<const std::string_view> agentKeywords();

/// Takes in the lines and opens the sockets. It changes no file before attach().
[[nodiscard]] Result<std::unique_ptr<Session>> openStandalone(const StandaloneSetup& setup);
/// Only judges the lines and the addresses, and logs the lines that have no effect.
[[nodiscard]] Result<> checkStandalone(const StandaloneSetup& setup);

}  // namespace agentd::snmp
