#include "lines.h"

#include "base/text.h"
#include "text.h"

namespace agentd::ctl {
namespace {

std::string nameWord(std::string_view name) {
  const bool needsQuotes = name.contains('#') || name.starts_with('"') || name.starts_with('\'');
  return needsQuotes ? std::format("\"{}\"", name) : std::string(name);
}

std::string wordsOf(const grammar::Branch& branch) {
  if (branch.isLocal()) return "local";
  return std::format("out {} {}{}", nameWord(branch.link.view()),
                     branch.labels.empty()
                         ? "pop"
                         : join(branch.labels | std::views::transform(grammar::wordOf), "/"),
                     branch.via.empty() ? "" : " via " + textOf(branch.via));
}

std::string wordsOf(const grammar::Path& path) {
  const auto words = [](const grammar::Branch& branch) { return wordsOf(branch); };
  return join(path.branches | std::views::transform(words), " ") +
         (path.sharesLoad ? " load-share" : "");
}

std::string optionWords(std::string_view keyword, std::uint32_t value, std::uint32_t usual = 0) {
  return value != usual ? std::format(" {} {}", keyword, value) : "";
}

}  // namespace

Result<Lines> Lines::parse(std::string_view text, const std::string& file) {
  Lines lines{file, text.empty()};
  const auto parse = [&](grammar::Words& words, int number) {
    if (words.accept("lsp")) {
      lines.lsps.push_back({takeLsp(words), number});
    } else if (words.accept("tunnel")) {
      lines.tunnels.push_back({takeTunnel(words), number});
    } else if (words.accept("ftn")) {
      lines.rules.push_back({takeFtnRule(words), number});
    } else {
      grammar::Words::reject(grammar::keywordIn(words.peek()), R"("lsp", "tunnel" or "ftn")");
    }
    if (!words.atEnd()) words.rejectNext("the end of the line");
  };
  return grammar::forEachLine(text, file, parse).transform([&] { return std::move(lines); });
}

std::string lineOf(const grammar::Lsp& lsp) {
  return std::format("lsp in {}{} {}{}{}{}",
                     lsp.link.empty() ? "" : nameWord(lsp.link.view()) + " ", lsp.label,
                     wordsOf(lsp.path), optionWords("pops", lsp.pops, 1),
                     optionWords("bandwidth", lsp.kbps), lsp.isDisabled ? " disable" : "");
}

std::string lineOf(const grammar::Tunnel& tunnel) {
  const auto words = [](const grammar::Path& path) { return wordsOf(path); };
  const auto& [kbps, setup, holding] = tunnel.options.reservation;
  return std::format(
      "tunnel {} from {} to {} {}{}{}{}{}", nameWord(tunnel.name), lsrIdText(raw(tunnel.ingress)),
      lsrIdText(raw(tunnel.egress)), join(tunnel.paths | std::views::transform(words), " backup "),
      optionWords("bandwidth", kbps),
      setup != 0 || holding != 0 ? std::format(" priority {} {}", setup, holding) : "",
      optionWords("check", tunnel.options.checkMs), tunnel.isDisabled ? " disable" : "");
}

std::string lineOf(const grammar::FtnRule& rule) {
  const std::string match = rule.match.text();
  const auto* branch = std::get_if<grammar::Branch>(&rule.target);
  return std::format("ftn {}{}{}",
                     rule.link.empty() ? "" : "in " + nameWord(rule.link.view()) + " ",
                     match.empty() ? "" : match + " ",
                     branch != nullptr ? wordsOf(*branch)
                                       : "tunnel " + nameWord(std::get<std::string>(rule.target)));
}

void sortBranches(grammar::Path& path) {
  std::ranges::sort(path.branches, {}, [](const grammar::Branch& branch) {
    return std::tuple(branch.link.view(), branch.via, branch.labels);
  });
}

}  // namespace agentd::ctl
