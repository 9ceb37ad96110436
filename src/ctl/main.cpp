#include <cstdio>
#include <exception>

#include "commands.h"
#include "text.h"

namespace agentd::ctl {
namespace {

Command takeAdd(grammar::Words& words) {
  if (words.accept("ftn")) return parseAddFtn(words);
  if (words.accept("branch")) return parseAddBranch(words);
  if (!words.sees("in")) words.rejectNext(R"("in", "branch" or "ftn")");
  return parseAdd(words);
}

Command takeDelete(grammar::Words& words) {
  if (words.accept("ftn")) return parseDeleteFtn(words);
  if (!words.sees("in")) words.rejectNext(R"("in" or "ftn")");
  return parseDelete(words);
}

Command takeAdmin(grammar::Words& words, std::uint64_t status) {
  if (words.accept("tunnel")) return parseTunnelAdmin(words, status);
  if (!words.sees("in")) words.rejectNext(R"("in" or "tunnel")");
  return parseLspAdmin(words, status);
}

Command takeCommand(grammar::Words& words, Options& options) {
  if (words.accept("show")) return parseShow(words);
  if (words.accept("add")) return takeAdd(words);
  if (words.accept("delete")) return takeDelete(words);
  if (words.accept("enable")) return takeAdmin(words, mib::kUp);
  if (words.accept("disable")) return takeAdmin(words, mib::kDown);
  if (words.accept("tunnel")) return parseTunnel(words);
  if (words.accept("path")) return parseAcross(words, false, options.agent);
  if (words.accept("tree")) return parseAcross(words, true, options.agent);
  if (words.accept("export")) return exportLines;
  if (words.accept("apply")) return parseApply(words);
  if (words.accept("trace")) return parseTrace(words);
  if (words.accept("top")) return top;
  if (words.accept("ping")) return parseProbe(words, model::ProbeMode::ping);
  if (words.accept("traceroute")) return parseProbe(words, model::ProbeMode::traceroute);
  words.rejectNext(
      R"("show", "add", "delete", "enable", "disable", "tunnel", "path", "tree", "export", )"
      R"("apply", "top", "trace", "ping", "traceroute" or "help")");
}

/// An option that its command would ignore is a mistake.
void checkOptionsFit(const Options& options, const grammar::Words& words) {
  const bool addsAcross = (words.sees("path") || words.sees("tree")) && words.sees("add", 1);
  const bool adds = addsAcross || words.sees("add") || words.sees("apply") ||
                    (words.sees("tunnel") && words.sees("add", 1));
  const bool filters = words.sees("show") &&
                       (words.sees("lfib", 1) || words.sees("tunnels", 1) || words.sees("ftn", 1));
  for (const auto& [isWrong, message] :
       {std::pair(options.persistent && !adds,
                  "--persistent is for add, apply, and the add of tunnel, path and tree"),
        {options.dot && (options.json || !words.sees("trace")),
         "--dot is for trace, without --json"},
        {options.timeout && !words.sees("ping") && !words.sees("traceroute"),
         "--timeout is for ping and traceroute; -t is SNMP's timeout"},
        {options.prune && !words.sees("apply"), "--prune is for apply"},
        {options.down && !filters, "--down is for show lfib, show tunnels and show ftn"},
        {options.noVerify && !addsAcross, "--no-verify is for path add and tree add"}}) {
    if (isWrong) throw grammar::SyntaxError(message);
  }
}

/// Returns no command after `help`, which needs no agent.
Result<Command> parseCommand(Options& options) try {
  if (options.words.empty()) return failWith(kBadUsage, "a command is needed");
  grammar::Words words(options.words);
  if (words.accept("help")) {
    std::print("{}", helpOn(words));
    return {};
  }
  checkOptionsFit(options, words);
  Command command = takeCommand(words, options);
  if (!words.atEnd()) words.rejectNext("the end of the command");
  return command;
} catch (const grammar::SyntaxError& error) {
  return failWith(kBadUsage, error.what());
}

Result<> run(Options options, Progress& progress) {
  if (options.action == Options::Action::version) {
    std::println("mplsctl " MPLS_AGENTD_VERSION);
    return {};
  }
  if (options.action == Options::Action::help) {
    std::print("{}", usage());
    return {};
  }
  const Result<Command> command = parseCommand(options);
  if (!command) return passOn(command);
  if (!*command) return {};
  const Result<Credentials> credentials = Credentials::of(options.snmpFlags);
  if (!credentials) return passOn(credentials);
  Result<Client> client = Client::open(*credentials, options.agent);
  if (!client) return passOn(client);
  client->onProgress([&](size_t values) { progress.show("read {} values", values); });
  return Lfib::open(*client).and_then(
      [&](Lfib lfib) { return (*command)({options, *credentials, *client, lfib, progress}); });
}

int report(const Error& error) {
  static_cast<void>(std::fflush(stdout));
  std::println(stderr, "mplsctl: {}{}", printable(error.message),
               error.code == kBadUsage ? "; see mplsctl --help" : "");
  return error.code != 0 ? error.code : kFailed;
}

}  // namespace
}  // namespace agentd::ctl

int main(int argc, char** argv) try {
  using namespace agentd::ctl;
  Progress progress;
  const agentd::Result<> outcome =
      parseOptions({argv + 1, argv + argc})
          .and_then([&](Options options) { return run(std::move(options), progress); })
          .and_then(flushOutput);
  progress.clear();
  return outcome ? kDone : report(outcome.error());
} catch (const std::exception& exception) {
  static_cast<void>(std::fprintf(stderr, "mplsctl: %s\n", exception.what()));
  return agentd::ctl::kFailed;
}
