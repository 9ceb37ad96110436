// The words of the commands `mplsctl path` and `mplsctl tree`.

#include "path_commands.h"

namespace agentd::ctl {

Command parseAcross(grammar::Words& words, bool isTree, std::string& agent) {
  PathName path{isTree ? kTreeMark : kPathMark, {}};
  if (words.accept("show")) {
    if (!words.atEnd()) path.name = grammar::takeTunnelName(words);
    return [path](const Context& context) { return showAcross(context, path); };
  }
  if (words.accept("delete")) {
    path.name = grammar::takeTunnelName(words);
    std::vector<std::string> leaves;
    while (isTree && words.accept("leaf")) leaves.emplace_back(words.take("a leaf's agent"));
    return [path, leaves](const Context& context) {
      return leaves.empty() ? deleteAcross(context, path)
                            : deleteLeaves(context, path.name, leaves);
    };
  }
  if (!words.accept("add")) words.rejectNext(R"("add", "show" or "delete")");
  const std::string name = grammar::takeTunnelName(words);
  const std::string_view more = isTree ? "and" : "backup";
  std::vector<RouteWords> routes;
  do routes.push_back(takeRoute(words));
  while (words.accept(more));
  agent = routes[0][0].agent;
  return [isTree, name, routes, options = PathOptions::take(words, more)](const Context& context) {
    return isTree ? addLeaves(context, name, routes, options)
                  : addPathAcross(context, name, routes, options);
  };
}

}  // namespace agentd::ctl
