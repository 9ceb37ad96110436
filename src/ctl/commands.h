// ctl/ is mplsctl, which reaches the daemon only by SNMP. It uses only base/, grammar/ and model/.
// A command is first parsed, which may throw grammar::SyntaxError, and the resulting Command then
// talks to the agent. So a usage error needs no agent and sends nothing.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/lsp.h"
#include "lfib.h"
#include "model/oam_rows.h"
#include "objects.h"
#include "progress.h"

namespace agentd::ctl {

struct Options {
  enum class Action { command, help, version };

  Action action = Action::command;
  std::vector<std::string> snmpFlags;
  std::string agent = "localhost";
  Oid p2mpRoot = mib::kDefaultP2mpRoot;
  bool json = false;
  bool dot = false;
  bool dryRun = false;
  bool persistent = false;
  std::chrono::milliseconds interval{2000};
  std::uint32_t count = 0;  ///< zero: the command has its own default
  std::optional<std::chrono::milliseconds> timeout;
  std::vector<std::string> words;
};

/// Also blanks the secrets in `arguments`, which other users can see.
[[nodiscard]] Result<Options> parseOptions(std::span<char*> arguments);
[[nodiscard]] std::string_view usage();

struct Context {
  const Options& options;
  const Credentials& credentials;
  Client& client;
  Lfib& lfib;
  Progress& progress;  ///< clear it before printing
};

using Command = std::function<Result<>(const Context&)>;

[[nodiscard]] Command parseShow(grammar::Words& words);
[[nodiscard]] Command parseAdd(grammar::Words& words);
[[nodiscard]] Command parseDelete(grammar::Words& words);
[[nodiscard]] Command parseAddFtn(grammar::Words& words);
[[nodiscard]] Command parseDeleteFtn(grammar::Words& words);
[[nodiscard]] Command parseTunnel(grammar::Words& words);
[[nodiscard]] Command parseTrace(grammar::Words& words);
[[nodiscard]] Command parseProbe(grammar::Words& words, model::ProbeMode mode);
[[nodiscard]] Result<> top(const Context& context);

}  // namespace agentd::ctl
