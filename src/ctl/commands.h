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
  bool prune = false;
  bool down = false;
  bool noVerify = false;
  std::chrono::milliseconds interval{2000};
  std::uint32_t count = 0;  ///< zero: the command has its own default
  std::optional<std::chrono::milliseconds> timeout;
  std::vector<std::string> words;
};

/// Also blanks the secrets in `arguments`, which other users can see.
[[nodiscard]] Result<Options> parseOptions(std::span<char*> arguments);
[[nodiscard]] std::string usage();
/// Takes the words after `help`. Throws grammar::SyntaxError if they name no command.
[[nodiscard]] std::string helpOn(grammar::Words& words);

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
[[nodiscard]] Command parseAddBranch(grammar::Words& words);
/// `status` is mib::kUp or mib::kDown.
[[nodiscard]] Command parseLspAdmin(grammar::Words& words, std::uint64_t status);
[[nodiscard]] Command parseTunnelAdmin(grammar::Words& words, std::uint64_t status);
[[nodiscard]] Command parseDelete(grammar::Words& words);
[[nodiscard]] Command parseAddFtn(grammar::Words& words);
[[nodiscard]] Command parseDeleteFtn(grammar::Words& words);
[[nodiscard]] Command parseTunnel(grammar::Words& words);
[[nodiscard]] Command parseTrace(grammar::Words& words);
[[nodiscard]] Command parseProbe(grammar::Words& words, model::ProbeMode mode);
[[nodiscard]] Command parseApply(grammar::Words& words);
/// `add` sets `agent` to its first router.
[[nodiscard]] Command parseAcross(grammar::Words& words, bool isTree, std::string& agent);
[[nodiscard]] Result<> top(const Context& context);
[[nodiscard]] Result<> exportLines(const Context& context);

/// [instance N]
[[nodiscard]] std::optional<std::uint32_t> takeInstance(grammar::Words& words);

}  // namespace agentd::ctl
