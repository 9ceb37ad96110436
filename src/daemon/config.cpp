#include "daemon/config.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <limits>
#include <utility>

#include "base/file.h"

namespace agentd::daemon {
namespace {

using grammar::SyntaxError;
using grammar::Words;
using model::Label;

constexpr std::uint32_t kMax32 = std::numeric_limits<std::uint32_t>::max();

struct NotificationKind {
  std::string_view word;
  tables::NotificationSwitch which;
};

constexpr auto kNotificationKinds = std::to_array<NotificationKind>({
    {"cross-connects", &model::Settings::notifyCrossConnects},
    {"tunnels", &model::Settings::notifyTunnels},
    {"destinations", &model::Settings::notifyDestinations},
    {"draft-links", &model::Settings::draftNotifyLinks},
    {"draft-in-segments", &model::Settings::draftNotifyInSegments},
    {"draft-out-segments", &model::Settings::draftNotifyOutSegments},
    {"draft-cross-connects", &model::Settings::draftNotifyCrossConnects},
});

snmp::Oid takeP2mpRoot(Words& words) {
  const std::vector<std::uint32_t> arcs = takeOid(words);
  snmp::Oid root(arcs.begin(), arcs.end());
  if (const auto why = tables::whyNotP2mpRoot(root))
    throw SyntaxError(std::format("{:?} cannot be the root: {}", snmp::dotted(root), *why));
  return root;
}

bool takeYesOrNo(Words& words) {
  if (words.accept("yes")) return true;
  if (!words.accept("no")) words.rejectNext(R"("yes" or "no")");
  return false;
}

std::string takeFolder(Words& words) {
  constexpr std::string_view kExpected =
      "a folder's absolute path of at most 90 characters, such as /run/frr";
  constexpr size_t kLongest = 90;  // a Unix socket's whole path has at most 107
  const std::string_view folder = unquoted(words, words.take(kExpected));
  if (!folder.starts_with('/') || folder.size() > kLongest) Words::reject(folder, kExpected);
  return std::string(folder);
}

/// The file is read at boot, when the links may have no addresses to tell them by.
void checkHasLink(const grammar::Branch& branch) {
  if (!branch.link.empty() || branch.isLocal()) return;
  throw SyntaxError(std::format(R"(the branch via {} needs its link after "out" in this file)",
                                textOf(branch.via)));
}

class Parser {
 public:
  explicit Parser(Config& config) : config_(config) {}

  void parseLine(Words& words, int line) {
    if (words.accept("interface")) {
      parseInterface(words);
    } else if (acceptOnce(words, "private-labels", line)) {
      parsePrivateLabels(words, line);
    } else if (acceptOnce(words, "counters", line)) {
      config_.policy.counters = takeYesOrNo(words);
    } else if (words.accept("lsp")) {
      parseLsp(words, line);
    } else if (words.accept("tunnel")) {
      parseTunnel(words, line);
    } else if (words.accept("ftn")) {
      config_.ftnRules.push_back({takeFtnRule(words), line});
      if (const auto* branch = std::get_if<grammar::Branch>(&config_.ftnRules.back().target))
        checkHasLink(*branch);
    } else if (acceptOnce(words, "frr-vty", line)) {
      config_.frrVty = takeFolder(words);
    } else if (acceptOnce(words, "icmp-errors", line)) {
      config_.policy.exceptions.icmpErrors = takeYesOrNo(words);
    } else if (acceptOnce(words, "lsp-ping", line)) {
      config_.policy.exceptions.lspPing = takeYesOrNo(words);
    } else if (acceptOnce(words, "oam-rate", line)) {
      config_.policy.exceptions.perSecond =
          words.takeNumber("a number of packets a second", 1, 100000);
    } else if (words.accept("notifications")) {
      do parseNotificationKind(words, line);
      while (!words.atEnd());
    } else if (acceptOnce(words, "p2mp-root", line)) {
      config_.layout.p2mpRoot = takeP2mpRoot(words);
    } else if (acceptOnce(words, "draft-lsr-mib", line)) {
      config_.layout.draftView = takeYesOrNo(words);
    } else if (acceptOnce(words, "mpls-layer-interfaces", line)) {
      config_.layout.mplsLayer = takeYesOrNo(words);
    } else {
      parseAgentLine(words, line);
    }
    if (!words.atEnd()) words.rejectNext("the end of the line");
  }

  bool hasTunnel(const std::string& name) const { return lineOfTunnel_.contains(name); }
  /// The first line that names one of the draft view's notifications; zero if there is none.
  int draftNotificationsLine() const { return draftNotificationsLine_; }

 private:
  void parseNotificationKind(Words& words, int line) {
    const bool wantsAll = words.accept("all");
    for (const auto& [word, which] : kNotificationKinds) {
      if (!wantsAll && !words.accept(word)) continue;
      config_.notifications.*which = true;
      if (wantsAll) continue;
      if (word.starts_with("draft-") && draftNotificationsLine_ == 0)
        draftNotificationsLine_ = line;
      return;
    }
    if (wantsAll) return;
    std::string expected = R"("all")";
    for (const NotificationKind& kind : kNotificationKinds)
      expected +=
          std::format("{} {:?}", &kind == &kNotificationKinds.back() ? " or" : ",", kind.word);
    words.rejectNext(expected);
  }

  void parseAgentLine(Words& words, int line) {
    for (const std::string_view keyword : snmp::agentKeywords()) {
      if (!words.accept(keyword)) continue;
      config_.agentLines.push_back({line, keyword, words.takeRest("its values, as in snmpd.conf")});
      return;
    }
    if (words.sees("agentaddress"))
      throw SyntaxError("\"agentaddress\" is not read: give the address with --listen");
    Words::reject(
        grammar::keywordIn(words.peek()),
        R"("interface", "private-labels", "counters", "lsp", "tunnel", "ftn", "frr-vty", )"
        R"("icmp-errors", "lsp-ping", "oam-rate", "notifications", "p2mp-root", )"
        "\"draft-lsr-mib\", \"mpls-layer-interfaces\", or one of snmpd.conf's keywords for access, "
        "trap sinks and the "
        "system group");
  }

  void parseInterface(Words& words) {
    dataplane::InterfaceRule rule{std::string(takeName(words, true)), {}, {}};
    while (!words.atEnd()) {
      if (!rule.bandwidthKbps && words.accept("bandwidth")) {
        rule.bandwidthKbps = words.takeNumber("a number of kilobits per second", 0, kMax32);
      } else if (!rule.adminGroup && words.accept("admin-group")) {
        rule.adminGroup = words.takeNumber("a mask", 0, kMax32);
      } else if (!rule.counters && words.accept("counters")) {
        rule.counters = takeYesOrNo(words);
      } else {
        words.rejectNext(R"("bandwidth", "admin-group" or "counters", each at most once)");
      }
    }
    config_.policy.interfaces.push_back(std::move(rule));
  }

  bool acceptOnce(Words& words, std::string_view keyword, int line) {
    if (!words.accept(keyword)) return false;
    if (const int earlier = std::exchange(lineOfKeyword_[keyword], line)) {
      throw SyntaxError(std::format("{:?} is on line {} already", keyword, earlier));
    }
    return true;
  }

  void parsePrivateLabels(Words& words, int line) {
    config_.privateLabelsLine = line;
    const Label first = takeInLabel(words);
    config_.policy.privateLabels = {first, takeInLabel(words, first)};
    if (config_.policy.privateLabels ==
        model::LabelRange{model::kFirstLabel, model::kLastInLabel}) {
      throw SyntaxError("\"private-labels\" leaves no label for LSPs");
    }
  }

  void parseLsp(Words& words, int line) {
    StaticLsp lsp{takeLsp(words), line};
    std::ranges::for_each(lsp.path.branches, checkHasLink);
    auto& lines = linesOfLabel_[lsp.label];
    const auto rival =
        lsp.link.empty() || lines.contains({}) ? lines.begin() : lines.find(lsp.link);
    if (rival != lines.end()) {
      throw SyntaxError(
          std::format("label \"{}\" has an LSP on line {} already", lsp.label, rival->second));
    }
    lines[lsp.link] = line;
    config_.lsps.push_back(std::move(lsp));
  }

  void parseTunnel(Words& words, int line) {
    StaticTunnel tunnel{takeTunnel(words), line};
    for (const grammar::Path& path : tunnel.paths)
      std::ranges::for_each(path.branches, checkHasLink);
    if (const auto [rival, isNew] = lineOfTunnel_.try_emplace(tunnel.name, line); !isNew)
      throw SyntaxError(
          std::format("tunnel {:?} is on line {} already", tunnel.name, rival->second));
    config_.tunnels.push_back(std::move(tunnel));
  }

  Config& config_;
  model::OrderedMap<std::string, int> lineOfTunnel_;
  int draftNotificationsLine_ = 0;
  model::OrderedMap<std::string_view, int> lineOfKeyword_;
  model::OrderedMap<Label, model::OrderedMap<model::LinkName, int>> linesOfLabel_;
};

}  // namespace

Result<Config> parseConfig(std::string_view text, const std::string& file) {
  Config config;
  config.file = file;
  Parser parser(config);
  const auto parse = [&](Words& words, int line) { parser.parseLine(words, line); };
  if (const Result<> parsed = grammar::forEachLine(text, file, parse); !parsed)
    return passOn(parsed);
  for (const StaticFtnRule& rule : config.ftnRules) {
    const auto* name = std::get_if<std::string>(&rule.target);
    if (name != nullptr && !parser.hasTunnel(*name))
      return failure(R"({}:{}: no "tunnel" line has the name {:?})", file, rule.line, *name);
  }
  if (parser.draftNotificationsLine() != 0 && !config.layout.draftView) {
    return failure(R"({}:{}: the draft view's notifications need "draft-lsr-mib yes")", file,
                   parser.draftNotificationsLine());
  }
  return config;
}

Result<Config> loadConfig(const Options& options) {
  const std::string& path = options.configFile;
  const std::string file = path.empty() ? std::string(kDefaultConfigFile) : path;
  const Result<std::string> text = readFile(file);
  if (!text && !(path.empty() && text.error().code == ENOENT)) return passOn(text);
  Result<Config> config = text ? parseConfig(*text, file) : Config{};
  if (config) config->layout.addresses = !options.listenAddress.empty();
  if (!config || config->agentLines.empty() || !options.listenAddress.empty()) return config;
  // Ignoring the line would let the operator believe that it is in effect.
  const snmp::AgentLine& line = config->agentLines.front();
  return failure("{}:{}: {:?} works only with --listen; for a subagent it belongs in snmpd.conf",
                 file, line.number, line.keyword);
}

}  // namespace agentd::daemon
