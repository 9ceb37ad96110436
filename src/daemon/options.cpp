#include "daemon/options.h"

#include <getopt.h>
#include <syslog.h>

#include <array>
#include <cctype>
#include <functional>

#include "daemon/config.h"

namespace agentd::daemon {
namespace {

using Kind = LogDestination::Kind;

enum LongOption : int { stateDir = 256, flush, listenOn, backupTo, restoreFrom };

std::optional<int> priorityOf(char letter) {
  if (letter >= '0' && letter <= '7') return letter - '0';
  const size_t place =
      std::string_view("!acewnid")
          .find(static_cast<char>(std::tolower(static_cast<unsigned char>(letter))));
  return place == std::string_view::npos ? std::nullopt : std::optional(static_cast<int>(place));
}

std::optional<int> facilityOf(std::string_view word) {
  if (word == "d" || word == "daemon") return LOG_DAEMON;
  if (word == "u" || word == "user") return LOG_USER;
  if (word.starts_with("local")) word.remove_prefix(5);
  if (word.size() != 1 || word[0] < '0' || word[0] > '7') return std::nullopt;
  return LOG_LOCAL0 + (word[0] - '0') * (LOG_LOCAL1 - LOG_LOCAL0);
}

/// Takes "p" or "p-q" off the front of `text`.
bool takePriorities(std::string& text, LogDestination& destination) {
  const bool isRange = text.size() > 2 && text[1] == '-';
  const auto first = text.empty() ? std::nullopt : priorityOf(text[0]);
  const auto second = isRange ? priorityOf(text[2]) : 0;
  if (!first || !second) return false;
  std::tie(destination.mostUrgent, destination.leastUrgent) = std::minmax(*first, *second);
  text.erase(0, isRange ? 3 : 1);
  return true;
}

/// Parses snmpd's -L: a letter, in upper case if priorities follow, then a file or a facility. Each
/// part may be a separate argument, which `nextWord` returns.
std::optional<LogDestination> parseLogOption(std::string text,
                                             const std::function<std::string()>& nextWord) {
  const size_t letter =
      text.empty() ? std::string_view::npos : std::string_view("eofsnEOFSN").find(text[0]);
  if (letter == std::string_view::npos) return std::nullopt;
  constexpr std::array kKinds{Kind::standardError, Kind::standardOutput, Kind::file, Kind::syslog,
                              Kind::nowhere};
  LogDestination destination{kKinds.at(letter % kKinds.size())};
  const auto goOn = [&] {
    text.erase(0, text.find_first_not_of(" ="));
    if (text.empty()) text = nextWord();
  };
  text.erase(0, 1);
  if (letter >= kKinds.size()) {
    goOn();
    if (!takePriorities(text, destination)) return std::nullopt;
  }
  if (destination.kind == Kind::file) {
    goOn();
    destination.file = text;
    return text.empty() ? std::nullopt : std::optional(destination);
  }
  if (destination.kind != Kind::syslog)
    return text.empty() ? std::optional(destination) : std::nullopt;
  goOn();
  const std::optional<int> facility = facilityOf(text);
  destination.facility = facility.value_or(0);
  return facility ? std::optional(destination) : std::nullopt;
}

/// Handles an option that selects an action other than running the daemon.
Result<> chooseAction(Options& options, int code, const char* file) {
  using Action = Options::Action;
  const bool hasFile = code == backupTo || code == restoreFrom;
  Action action = code == flush ? Action::flush : Action::checkConfig;
  if (hasFile) action = code == backupTo ? Action::backUp : Action::restore;
  if (options.action != Action::run && (options.action != action || hasFile))
    return failure("give only one of -t, --flush, --backup and --restore");
  options.action = action;
  if (!hasFile) return {};
  options.backupFile = file;
  // A file name that looks like an option means that the name was forgotten.
  if (options.backupFile.empty() || options.backupFile.starts_with('-')) {
    return failure("{:?} needs the name of a file, found {:?}",
                   code == backupTo ? "--backup" : "--restore", options.backupFile);
  }
  return {};
}

}  // namespace

// NOLINTBEGIN(concurrency-mt-unsafe): getopt runs before there is a second thread
Result<Options> parseOptions(std::span<const std::string> arguments) {
  std::vector<std::string> words{"mpls-agentd"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv;
  argv.reserve(words.size());
  for (std::string& word : words) argv.push_back(word.data());
  const int argc = static_cast<int>(argv.size());
  const auto wordAt = [&](int place) { return words.at(static_cast<size_t>(place)); };
  const auto nextWord = [&] { return optind < argc ? wordAt(optind++) : std::string(); };
  const std::array<option, 8> longOptions{{{"state-dir", required_argument, nullptr, stateDir},
                                           {"listen", required_argument, nullptr, listenOn},
                                           {"flush", no_argument, nullptr, flush},
                                           {"backup", required_argument, nullptr, backupTo},
                                           {"restore", required_argument, nullptr, restoreFrom},
                                           {"help", no_argument, nullptr, 'h'},
                                           {"version", no_argument, nullptr, 'v'},
                                           {}}};
  Options options;
  optind = 0;
  for (int code = 0, at = 1;
       (code = getopt_long(argc, argv.data(), "+:fc:x:L:thv", longOptions.data(), nullptr)) != -1;
       at = optind) {
    switch (code) {
      case 'f': options.foreground = true; break;
      case 'c': options.configFile = optarg; break;
      case 'x': options.agentxSocket = optarg; break;
      case stateDir: options.stateFolder = optarg; break;
      case listenOn:
        if (*optarg == '\0')
          return failure("\"--listen\" needs an address, such as udp:127.0.0.1:161");
        options.listenAddress +=
            std::format("{}{}", options.listenAddress.empty() ? "" : ",", optarg);
        break;
      case 'L':
        if (auto destination = parseLogOption(optarg, nextWord)) {
          options.logs.push_back(std::move(*destination));
          break;
        }
        return failure("{:?} names no log: try -Le, -Lo, -Lf FILE or -Ls d", wordAt(at));
      case 't':
      case flush:
      case backupTo:
      case restoreFrom:
        if (auto chosen = chooseAction(options, code, optarg); !chosen) return passOn(chosen);
        break;
      case 'h': options.action = Options::Action::help; return options;
      case 'v': options.action = Options::Action::version; return options;
      case ':': return failure("{:?} needs a value", wordAt(at));
      default: return failure("unknown option {:?}", wordAt(at));
    }
  }
  if (optind < argc) return failure("unexpected argument {:?}", wordAt(optind));
  if (!options.agentxSocket.empty() && !options.listenAddress.empty())
    return failure("give -x or --listen, not both");
  return options;
}
// NOLINTEND(concurrency-mt-unsafe)

std::string usage() {
  return std::format(R"(Usage: mpls-agentd [OPTION]...
Serve the kernel's MPLS forwarding table by SNMP, and provision static LSPs.

  -f               stay in the foreground
  -c FILE          the configuration (default {}, if it exists)
  -x SOCKET        the master's AgentX socket (default /var/agentx/master)
  --listen ADDRESS be a whole agent, without snmpd, at an address such as udp:127.0.0.1:161
  --state-dir DIR  where rows are stored (default {})
  -Le, -Lo         log to standard error (the default with -f) or output
  -Lf FILE         log to a file
  -Ls FACILITY     log to syslog: d (the default without -f), u, or 0 to 7
  -Ln              do not log; as in snmpd, -LE, -LO, -LF and -LS take priorities
  -t               check the configuration and exit
  --flush          remove all that the daemon put into the kernel, and exit
  --backup FILE    write the stored rows to one file, and exit; the daemon may be running
  --restore FILE   replace the stored rows by a backup's, and exit; the daemon must be stopped
  -h, --help       show this text
  -v, --version    show the version
)",
                     kDefaultConfigFile, Options{}.stateFolder);
}

}  // namespace agentd::daemon
