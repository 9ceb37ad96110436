// The command `mplsctl export`.

#include <ranges>

#include "json.h"
#include "provisioned.h"
#include "text.h"

namespace agentd::ctl {

Result<> exportLines(const Context& context) {
  Result<Provisioned> all = Provisioned::read(context);
  if (!all) return passOn(all);
  std::vector<std::string> lines;
  size_t persistent = 0;
  const auto add = [&](const auto& held) {
    lines.push_back(lineOf(held.words));
    if (held.isPersistent) ++persistent;
  };
  std::ranges::for_each(std::views::values(all->lsps), add);
  std::ranges::for_each(std::views::values(all->tunnels), add);
  std::ranges::for_each(std::views::filter(all->rules, &HeldRule::hasLine), add);
  context.progress.clear();
  if (context.options.json) {
    printJson({{"lines", lines}, {"nonVolatile", persistent}, {"remarks", all->remarks}});
    return {};
  }
  if (persistent != 0)
    std::println("# nonVolatile, as apply --persistent makes them: {} of {} lines", persistent,
                 lines.size());
  if (lines.empty()) std::println("# there are no lines");
  for (const std::string& line : lines) std::println("{}", line);
  for (const std::string& remark : all->remarks) {
    std::println("# {}", printable(remark));
    // On a terminal, each would show twice.
    if (::isatty(STDOUT_FILENO) == 0) printWarning(remark);
  }
  return {};
}

}  // namespace agentd::ctl
