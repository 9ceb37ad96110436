#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ftn.h"
#include "tunnels.h"

namespace agentd::ctl {

/// Escapes control characters and invalid UTF-8.
[[nodiscard]] std::string printable(std::string_view text);

/// Quotes a word, if a shell would not take it as it is.
[[nodiscard]] std::string forShell(const std::string& word);

/// A value that the agent did not report is shown as a dash.
[[nodiscard]] std::string cell(const Text& text);
[[nodiscard]] std::string cell(const Number& number);
[[nodiscard]] std::string cell(const std::optional<Link>& link);
[[nodiscard]] std::string cell(const std::optional<model::Prefix>& prefix);
[[nodiscard]] std::string lsrIdText(std::uint32_t id);

/// These five use the syntax of `mplsctl add`.
[[nodiscard]] std::string labelsText(const Branch& branch);
[[nodiscard]] std::string entranceText(const Lsp& lsp);
[[nodiscard]] std::string branchesText(const Lsp& lsp);
[[nodiscard]] std::string matchText(const Rule& rule);
[[nodiscard]] std::string targetText(const RuleInUse& use);
/// What follows a line, such as "  [up, 3 packets]" or "  [down: the link is down]".
[[nodiscard]] std::string stateText(const Text& status, const Text& reason,
                                    const Counters& counters = {});
/// These two give the syntax of `mplsctl add`, followed by what else is known.
[[nodiscard]] std::string entranceLine(const Lsp& lsp);
[[nodiscard]] std::string branchLine(const Branch& branch);

void printWarning(const std::string& text);
[[nodiscard]] Result<> flushOutput();

/// A table with aligned columns. A heading that begins with '>' right-aligns its column.
class Grid {
 public:
  explicit Grid(std::vector<std::string> headings);

  void add(std::vector<std::string> cells) { lines_.push_back(std::move(cells)); }
  /// Cuts each line to `width`, unless that is zero.
  void print(size_t width = 0) const;

 private:
  std::vector<bool> toTheRight_;
  std::vector<std::vector<std::string>> lines_;
};

/// A tree of text lines.
struct Outline {
  std::string line;
  std::vector<Outline> below{};

  void print(const std::string& margin = {}) const;
};

}  // namespace agentd::ctl
