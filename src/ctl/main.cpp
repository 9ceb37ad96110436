#include <cstdio>
#include <exception>

#include "commands.h"
#include "text.h"

namespace agentd::ctl {
namespace {

bool acceptsFtn(grammar::Words& words) {
  if (!words.sees("in") && !words.sees("ftn")) words.rejectNext(R"("in" or "ftn")");
  return words.accept("ftn");
}

Command takeCommand(grammar::Words& words) {
  if (words.accept("show")) return parseShow(words);
  if (words.accept("add")) return acceptsFtn(words) ? parseAddFtn(words) : parseAdd(words);
  if (words.accept("delete")) return acceptsFtn(words) ? parseDeleteFtn(words) : parseDelete(words);
  if (words.accept("tunnel")) return parseTunnel(words);
  if (words.accept("trace")) return parseTrace(words);
  if (words.accept("top")) return top;
  if (words.accept("ping")) return parseProbe(words, model::ProbeMode::ping);
  if (words.accept("traceroute")) return parseProbe(words, model::ProbeMode::traceroute);
  words.rejectNext(R"("show", "add", "delete", "tunnel", "top", "trace", "ping" or "traceroute")");
}

Result<Command> parseCommand(const Options& options) try {
  if (options.words.empty()) return failWith(kBadUsage, "a command is needed");
  grammar::Words words(options.words);
  const bool adds = words.sees("add") || (words.sees("tunnel") && words.sees("add", 1));
  if (options.persistent && !adds)
    return failWith(kBadUsage, "--persistent is for add and tunnel add");
  if (options.dot && (options.json || !words.sees("trace")))
    return failWith(kBadUsage, "--dot is for trace, without --json");
  if (options.timeout && !words.sees("ping") && !words.sees("traceroute"))
    return failWith(kBadUsage, "--timeout is for ping and traceroute; -t is SNMP's timeout");
  Command command = takeCommand(words);
  if (!words.atEnd()) words.rejectNext("the end of the command");
  return command;
} catch (const grammar::SyntaxError& error) {
  return failWith(kBadUsage, error.what());
}

Result<> run(const Options& options, Progress& progress) {
  if (options.action != Options::Action::command) {
    std::print("{}", options.action == Options::Action::help ? usage()
                                                             : "mplsctl " MPLS_AGENTD_VERSION "\n");
    return {};
  }
  const Result<Command> command = parseCommand(options);
  if (!command) return passOn(command);
  const Result<Credentials> credentials = Credentials::of(options.snmpFlags);
  if (!credentials) return passOn(credentials);
  Result<Client> client = Client::open(*credentials, options.agent);
  if (!client) return passOn(client);
  client->onProgress([&](size_t values) { progress.show(values); });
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
          .and_then([&](const Options& options) { return run(options, progress); })
          .and_then(flushOutput);
  progress.clear();
  return outcome ? kDone : report(outcome.error());
} catch (const std::exception& exception) {
  static_cast<void>(std::fprintf(stderr, "mplsctl: %s\n", exception.what()));
  return agentd::ctl::kFailed;
}
