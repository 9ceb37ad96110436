#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "daemon/options.h"
#include "dataplane/policy.h"
#include "grammar/head_end.h"
#include "snmp/session.h"
#include "tables/tables.h"

namespace agentd::daemon {

/// An `lsp` line.
struct StaticLsp : grammar::Lsp {
  int line = 0;
};

/// A `tunnel` line.
struct StaticTunnel : grammar::Tunnel {
  int line = 0;
};

/// An `ftn` line.
struct StaticFtnRule : grammar::FtnRule {
  int line = 0;
};

struct Config {
  std::string file;  ///< for messages
  dataplane::Policy policy;
  tables::Layout layout;
  model::Settings notifications;  ///< the switches that `notifications` lines turn on
  int privateLabelsLine = 0;
  std::vector<StaticLsp> lsps;
  std::vector<StaticTunnel> tunnels;
  std::vector<StaticFtnRule> ftnRules;
  std::string frrVty;  ///< the folder of FRR's vty sockets; empty: FRR is not asked
  std::vector<snmp::AgentLine> agentLines;
};

/// An error names the file, the line and the word.
[[nodiscard]] Result<Config> parseConfig(std::string_view text, const std::string& file);

/// Reads the file that the options name, or else the default file if there is one.
[[nodiscard]] Result<Config> loadConfig(const Options& options);

[[nodiscard]] inline snmp::StandaloneSetup standaloneSetup(const Options& options,
                                                           const Config& config) {
  return {options.listenAddress, options.stateFolder, config.file, config.agentLines};
}

inline constexpr std::string_view kDefaultConfigFile = "/etc/mpls-agentd.conf";

}  // namespace agentd::daemon
