// declared/ has `export` and `apply`, which treat what a router holds as lines of the
// configuration. This file reads and prints such lines.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "grammar/head_end.h"

namespace agentd::ctl {

template <class Item>
struct Line {
  Item words;
  int number = 0;
};

struct Lines {
  std::string file;
  bool isEmptyFile = false;
  std::vector<Line<grammar::Lsp>> lsps{};
  std::vector<Line<grammar::Tunnel>> tunnels{};
  std::vector<Line<grammar::FtnRule>> rules{};

  /// An error names the file, the line and the word.
  [[nodiscard]] static Result<Lines> parse(std::string_view text, const std::string& file);
};

[[nodiscard]] std::string lineOf(const grammar::Lsp& lsp);
[[nodiscard]] std::string lineOf(const grammar::Tunnel& tunnel);
[[nodiscard]] std::string lineOf(const grammar::FtnRule& rule);

/// The order of branches means nothing, so paths are compared in this one.
void sortBranches(grammar::Path& path);

}  // namespace agentd::ctl
