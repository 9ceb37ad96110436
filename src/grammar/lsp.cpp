#include "grammar/lsp.h"

#include <arpa/inet.h>

#include <utility>

#include "model/rules.h"

namespace agentd::grammar {
namespace {

using model::Label;

constexpr auto kNullLabels = std::to_array<std::pair<std::string_view, Label>>(
    {{"explicit-null", model::kIpv4ExplicitNull},
     {"ipv6-explicit-null", model::kIpv6ExplicitNull},
     {"implicit-null", model::kImplicitNull}});

std::optional<Label> parseLabel(std::string_view word) {
  for (const auto& [name, label] : kNullLabels) {
    if (isKeyword(word, name)) return label;
  }
  return parseNumber(word).transform([](std::uint32_t number) { return Label{number}; });
}

std::vector<Label> takeOutLabels(Words& words) {
  constexpr std::string_view kExpected =
      "\"pop\", or labels joined by /: 0, 2 or 16 to 1048575, or 3 as the first";
  std::vector<Label> labels;
  if (words.accept("pop")) return labels;
  const std::string_view word = words.take(kExpected);
  for (const std::string_view part : split(word, '/')) {
    const std::optional<Label> label = parseLabel(part);
    if (!label || !(isPushable(*label) || (labels.empty() && label == model::kImplicitNull)))
      Words::reject(word, kExpected);
    labels.push_back(*label);
  }
  return labels;
}

Branch takeBranch(Words& words) {
  Branch branch;
  if (words.accept("local")) return branch;
  if (!words.accept("out")) words.rejectNext(R"("out" or "local")");
  const bool lacksLink =
      words.sees("via", 1) && (words.sees("pop") || parseLabel(split(words.peek(), '/').front()));
  if (!lacksLink) branch.link = model::LinkName(takeName(words, false));
  branch.labels = takeOutLabels(words);
  if (words.accept("via")) branch.via = takeAddress(words);
  return branch;
}

}  // namespace

Label takeInLabel(Words& words, Label lowest) {
  return Label{words.takeNumber("a label", raw(lowest), raw(model::kLastInLabel))};
}

std::string_view unquoted(const Words& words, std::string_view word) {
  if (word.size() > 2 && word.front() == word.back() && (word[0] == '"' || word[0] == '\''))
    return word.substr(1, word.size() - 2);
  if (words.isLine() && word.find('#') != std::string_view::npos) {
    throw SyntaxError(std::format(
        "the # in {:?} may begin a comment: put a space before it, or the name in quotes", word));
  }
  return word;
}

std::string_view takeName(Words& words, bool isPattern) {
  constexpr std::string_view kExpected = "the name of a link";
  const std::string_view word = words.take(kExpected);
  const std::string_view name = unquoted(words, word);
  if (name.empty()) Words::reject(word, kExpected);  // an empty name means "no link"
  // An LSP would wait for ever for a name that Linux forbids. A glob may contain [[:digit:]].
  const bool isGlob = isPattern && name.find_first_of("*?[") != std::string_view::npos;
  if (!isGlob &&
      (name.size() > model::LinkName::kCapacity || name.find_first_of("/:") != name.npos)) {
    Words::reject(word, "the name of a link, of at most 15 characters and without / or :");
  }
  return name;
}

std::optional<model::Address> parseAddress(std::string_view word) {
  const std::string text(word);
  std::array<char, sizeof(in6_addr)> octets{};
  if (::inet_pton(AF_INET, text.c_str(), octets.data()) == 1)
    return model::Address({octets.data(), sizeof(in_addr)});
  if (::inet_pton(AF_INET6, text.c_str(), octets.data()) != 1) return std::nullopt;
  return model::Address({octets.data(), octets.size()});
}

model::Address takeAddress(Words& words) {
  constexpr std::string_view kExpected = "an IPv4 or IPv6 address";
  const std::string_view word = words.take(kExpected);
  const std::optional<model::Address> address = parseAddress(word);
  if (!address) Words::reject(word, kExpected);
  return *address;
}

std::vector<std::uint32_t> takeOid(Words& words) {
  constexpr std::string_view kExpected = "an OID in numbers, such as .1.3.6.1.4.1.2636.5.7.1";
  const std::string_view word = words.take(kExpected);
  std::vector<std::uint32_t> arcs;
  for (const std::string_view part : split(word.substr(word.starts_with('.') ? 1 : 0), '.')) {
    const auto number = parseNumber(part);
    if (!number) Words::reject(word, kExpected);
    arcs.push_back(*number);
  }
  return arcs;
}

Entrance takeEntrance(Words& words) {
  if (!words.accept("in")) words.rejectNext("\"in\"");
  Entrance entrance;
  const bool branchIsSecond = words.sees("out", 1) || words.sees("local", 1);
  // A link's name may be a number, so two numbers are a link and a label.
  if (!branchIsSecond && (!words.seesNumber(0) || words.seesNumber(1)))
    entrance.link = model::LinkName(takeName(words, false));
  entrance.label = takeInLabel(words);
  return entrance;
}

std::vector<Branch> takeBranches(Words& words) {
  std::vector<Branch> branches;
  do {
    Branch branch = takeBranch(words);
    if (std::find(branches.begin(), branches.end(), branch) != branches.end())
      throw SyntaxError("the LSP has the same branch twice");
    branches.push_back(std::move(branch));
  } while (words.sees("out") || words.sees("local"));
  return branches;
}

std::uint32_t takeKbps(Words& words) {
  return words.takeNumber("a number of kilobits per second", 1, UINT32_MAX);
}

Lsp takeLsp(Words& words) {
  Lsp lsp{takeEntrance(words), {takeBranches(words)}};
  for (bool hasPops = false, hasOption = false; !words.atEnd(); hasOption = true) {
    if (words.acceptOnce("load-share", lsp.path.sharesLoad)) {
      lsp.path.sharesLoad = true;
    } else if (words.acceptOnce("pops", hasPops)) {
      hasPops = true;
      lsp.pops = words.takeNumber("a number of labels", 1, model::kMaxPops);
    } else if (words.acceptOnce("bandwidth", lsp.kbps != 0)) {
      lsp.kbps = takeKbps(words);
    } else if (words.acceptOnce("disable", lsp.isDisabled)) {
      lsp.isDisabled = true;
    } else {
      words.rejectNext(std::format(R"({}"load-share", "pops", "bandwidth" or "disable")",
                                   hasOption ? "" : R"("out", "local", )"));
    }
  }
  if (lsp.kbps != 0 && std::ranges::all_of(lsp.path.branches, &Branch::isLocal))
    throw SyntaxError(R"("bandwidth" is for outgoing links, and the LSP has none)");
  return lsp;
}

std::string wordOf(Label label) {
  const auto* named = std::ranges::find(kNullLabels, label, [](auto& one) { return one.second; });
  return named != kNullLabels.end() ? std::string(named->first) : std::to_string(raw(label));
}

}  // namespace agentd::grammar
