// Output for people.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tunnels.h"

namespace agentd::ctl {

/// With control characters, and what is not UTF-8, written as escapes.
[[nodiscard]] std::string printable(std::string_view text);

/// What the agent did not tell is a dash.
[[nodiscard]] std::string cell(const Text& text);
[[nodiscard]] std::string cell(const Number& number);
[[nodiscard]] std::string cell(const std::optional<Link>& link);
[[nodiscard]] std::string lsrIdText(std::uint32_t id);

/// In the words of `mplsctl add`.
[[nodiscard]] std::string labelsText(const Branch& branch);
[[nodiscard]] std::string entranceText(const Lsp& lsp);
[[nodiscard]] std::string branchesText(const Lsp& lsp);
/// What follows a line, such as "  [up, 3 packets]" or "  [down: the link is down]".
[[nodiscard]] std::string stateText(const Text& status, const Text& reason,
                                    const Counters& counters = {});
/// Their words, and then their state.
[[nodiscard]] std::string entranceLine(const Lsp& lsp);
[[nodiscard]] std::string branchLine(const Branch& branch);

/// Lines of cells in aligned columns. A heading that begins with '>' aligns its column to the
/// right.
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

/// A line with others below it.
struct Outline {
  std::string line;
  std::vector<Outline> below{};

  void print(const std::string& margin = {}) const;
};

}  // namespace agentd::ctl
