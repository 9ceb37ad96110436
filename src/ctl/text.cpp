#include "text.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <iterator>
#include <print>
#include <tuple>

#include "base/text.h"

namespace agentd::ctl {
namespace {

/// The width of `text` in terminal columns, as std::format computes it for padding.
size_t widthOf(const std::string& text) {
  const size_t room = text.size() + 1;
  return room - (std::formatted_size("{:{}}", text, room) - text.size());
}

std::string branchText(const Branch& branch) {
  if (branch.isLocal()) return "local";
  const Text via = addressText(branch.nextHop);
  return std::format("out {} {}{}", cell(branch.link), labelsText(branch),
                     via ? " via " + *via : "");
}

}  // namespace

std::string printable(std::string_view text) {
  const std::string quoted = std::format("{:?}", text);
  std::string plain;
  for (std::string_view rest(quoted.begin() + 1, quoted.end() - 1); !rest.empty();) {
    if (rest.starts_with(R"(\u{)") || rest.starts_with(R"(\x{)")) {
      const size_t end = rest.find('}');
      const std::string_view digits = rest.substr(3, end - 3);
      plain += digits.size() <= 2 ? std::format(R"(\x{:0>2})", digits)
                                  : std::string(rest.substr(0, end + 1));
      rest.remove_prefix(end + 1);
      continue;
    }
    // Reasons already contain quotes and escapes, so do not escape those again.
    if (rest.starts_with(R"(\")") || rest.starts_with(R"(\\)")) rest.remove_prefix(1);
    plain += rest.front();
    rest.remove_prefix(1);
  }
  return plain;
}

std::string forShell(const std::string& word) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.,:/";
  if (!word.empty() && word.find_first_not_of(kPlain) == std::string::npos) return word;
  std::string quoted = "'";
  for (const char each : word) quoted += each == '\'' ? std::string("'\\''") : std::string(1, each);
  return quoted + "'";
}

std::string cell(const Text& text) { return text.value_or("").empty() ? "-" : printable(*text); }
std::string cell(const Number& number) { return number ? std::to_string(*number) : "-"; }

std::string cell(const std::optional<Link>& link) {
  if (!link) return "-";
  return link->name ? cell(link->name) : std::to_string(link->index);
}

std::string cell(const std::optional<model::Prefix>& prefix) {
  return prefix ? prefix->text() : "-";
}

std::string lsrIdText(std::uint32_t id) {
  return std::format("{}.{}.{}.{}", id >> 24U, id >> 16U & 0xffU, id >> 8U & 0xffU, id & 0xffU);
}

std::string labelsText(const Branch& branch) {
  if (branch.isLocal()) return "local";
  if (branch.labels.empty() && !branch.link) return "-";
  if (branch.labels.empty()) return branch.startsHere ? "unlabelled" : "pop";
  const auto word = [](std::uint64_t label) {
    return grammar::wordOf(model::Label{static_cast<std::uint32_t>(label)});
  };
  return join(branch.labels | std::views::transform(word), "/");
}

std::string entranceText(const Lsp& lsp) {
  if (lsp.startsHere()) return "start";
  return std::format("in {}{}", lsp.link ? cell(lsp.link) + " " : "", cell(lsp.label));
}

std::string branchesText(const Lsp& lsp) {
  std::vector<std::string> texts;
  std::transform(lsp.branches.begin(), lsp.branches.end(), std::back_inserter(texts), branchText);
  return join(texts, " ");
}

std::string matchText(const Rule& rule) { return rule.match == "" ? "all" : cell(rule.match); }

std::string targetText(const RuleInUse& use) {
  const Rule& rule = use.rule;
  if (use.lsp) return branchesText(*use.lsp);
  if (use.tunnelName) return "tunnel " + cell(use.tunnelName);
  if (!rule.tunnelRow.empty())
    return std::format("tunnel {}.{}", rule.tunnelRow[0], rule.tunnelRow[1]);
  return rule.xcRow.empty() ? "-" : "cross-connect " + hexadecimal(XcIndex::of(rule.xcRow).xc);
}

std::string stateText(const Text& status, const Text& reason, const Counters& counters) {
  std::vector<std::string> parts;
  if (status) parts.push_back(*status);
  for (const auto& [count, noun, evenIfZero] : {std::tuple(counters.packets, "packet", true),
                                                {counters.errors, "error", false},
                                                {counters.discards, "discard", false}}) {
    if (count && (evenIfZero || *count != 0))
      parts.push_back(std::format("{} {}{}", *count, noun, *count == 1 ? "" : "s"));
  }
  if (parts.empty()) return {};
  return std::format("  [{}{}]", join(parts, ", "), reason ? ": " + printable(*reason) : "");
}

std::string entranceLine(const Lsp& lsp) {
  std::string line = entranceText(lsp);
  if (lsp.fec) line += " for " + lsp.fec->text();
  if (lsp.protocol && lsp.protocol != "mpls-agentd") line += " by " + cell(lsp.protocol);
  return line + stateText({}, {}, lsp.counters);
}

std::string branchLine(const Branch& branch) {
  return branchText(branch) + stateText(branch.status, branch.reason, branch.counters);
}

void printWarning(const std::string& text) {
  std::println(stderr, "mplsctl: warning: {}", printable(text));
}

Result<> flushOutput() {
  if (std::fflush(stdout) == 0) return {};
  return failure("cannot write the output: {}", describeErrno(errno));
}

Grid::Grid(std::vector<std::string> headings) {
  for (std::string& heading : headings) {
    toTheRight_.push_back(heading.starts_with('>'));
    if (toTheRight_.back()) heading.erase(0, 1);
  }
  lines_.push_back(std::move(headings));
}

void Grid::print(size_t width) const {
  std::vector<size_t> widths(toTheRight_.size());
  for (const auto& line : lines_) {
    for (size_t column = 0; column < line.size(); ++column)
      widths[column] = std::max(widths[column], widthOf(line[column]));
  }
  for (const auto& line : lines_) {
    std::string text;
    for (size_t column = 0; column < line.size(); ++column) {
      const std::string padding(widths[column] - widthOf(line[column]), ' ');
      text += toTheRight_[column] ? std::format("{}{}  ", padding, line[column])
                                  : std::format("{}{}  ", line[column], padding);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    std::println("{}", width != 0 ? std::format("{:.{}}", text, width) : text);
  }
}

void Outline::print(const std::string& margin) const {
  std::println("{}", line);
  for (const Outline& next : below) {
    const bool isLast = &next == &below.back();
    std::print("{}{}- ", margin, isLast ? '`' : '|');
    next.print(margin + (isLast ? "   " : "|  "));
  }
}

}  // namespace agentd::ctl
