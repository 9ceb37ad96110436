
#include <charconv>
#include <cstring>

#include "commands.h"

namespace agentd::ctl {
namespace {

using grammar::SyntaxError;
using grammar::Words;

/// Net-SNMP's flags that say how to speak to an agent. Each has a value.
constexpr std::string_view kSnmpFlags = "vculaAxXeEnZrt";
constexpr std::string_view kSecretFlags = "cAX";

std::chrono::milliseconds intervalIn(std::string_view word) {
  constexpr double kShortest = 0.01;
  constexpr double kLongest = 86400;
  double seconds = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), seconds);
  if (error != std::errc{} || end != word.data() + word.size() ||
      !(seconds >= kShortest && seconds <= kLongest))
    Words::reject(word, "seconds from 0.01 to 86400");
  return std::chrono::round<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
}

class OptionParser {
 public:
  explicit OptionParser(std::span<char*> arguments) : rest_(arguments) {}

  Options parse() {
    while (!rest_.empty() && options_.action == Options::Action::command) {
      char* const argument = takeArgument();
      const std::string word = argument;
      if (word == "--") {
        while (!rest_.empty()) options_.words.emplace_back(takeArgument());
      } else if (word.size() < 2 || word[0] != '-') {
        options_.words.push_back(word);
      } else if (kSnmpFlags.find(word[1]) != std::string_view::npos) {
        takeSnmpFlag(word[1], word.size() > 2 ? argument + 2 : valueOf(word));
      } else {
        takeOwnOption(word);
      }
    }
    // Without -v, Net-SNMP would use its default version and ignore a mismatched community or user.
    if (!hasFlag("-v") && (hasFlag("-u") || hasFlag("-c")))
      options_.snmpFlags.insert(options_.snmpFlags.begin(), {"-v", hasFlag("-u") ? "3" : "2c"});
    return std::move(options_);
  }

 private:
  char* takeArgument() { return std::exchange(rest_, rest_.subspan(1)).front(); }

  char* valueOf(const std::string& option) {
    if (rest_.empty()) throw SyntaxError(std::format("{:?} needs a value", option));
    return takeArgument();
  }

  bool hasFlag(std::string_view flag) const {
    for (size_t place = 0; place < options_.snmpFlags.size(); place += 2) {
      if (options_.snmpFlags[place] == flag) return true;
    }
    return false;
  }

  void takeSnmpFlag(char flag, char* value) {
    options_.snmpFlags.insert(options_.snmpFlags.end(), {std::string{'-', flag}, value});
    if (kSecretFlags.find(flag) != std::string_view::npos)
      std::memset(value, 'x', std::strlen(value));
  }

  void takeOwnOption(const std::string& word) {
    const size_t equals = word.find('=');
    const std::string name = word.substr(0, equals);
    for (const auto& [flag, member] : {std::pair("--json", &Options::json),
                                       {"--dot", &Options::dot},
                                       {"--dry-run", &Options::dryRun},
                                       {"--persistent", &Options::persistent},
                                       {"--prune", &Options::prune},
                                       {"--down", &Options::down},
                                       {"--no-verify", &Options::noVerify}}) {
      if (word != flag) continue;
      options_.*member = true;
      return;
    }
    const auto value = [&] {
      return std::vector<std::string>{name != word ? word.substr(equals + 1) : valueOf(name)};
    };
    if (word == "-h" || word == "--help") {
      options_.action = Options::Action::help;
    } else if (word == "-V" || word == "--version") {
      options_.action = Options::Action::version;
    } else if (name == "--agent") {
      options_.agent = value().front();
    } else if (name == "--interval") {
      options_.interval = intervalIn(value().front());
    } else if (name == "--timeout") {
      options_.timeout = intervalIn(value().front());
    } else if (name == "--count") {
      options_.count = Words(value()).takeNumber("a count", 1, UINT32_MAX);
    } else if (name == "--p2mp-root") {
      const std::vector<std::string> root = value();
      Words words(root);
      options_.p2mpRoot = grammar::takeOid(words);
    } else {
      throw SyntaxError(std::format("unknown option {:?}", word));
    }
  }

  std::span<char*> rest_;
  Options options_;
};

}  // namespace

Result<Options> parseOptions(std::span<char*> arguments) try {
  return OptionParser(arguments).parse();
} catch (const SyntaxError& error) {
  return failWith(kBadUsage, error.what());
}

}  // namespace agentd::ctl
