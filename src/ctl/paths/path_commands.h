#pragma once

#include <string>
#include <vector>

#include "operation.h"

namespace agentd::ctl {

/// The first route is the primary.
[[nodiscard]] Result<> addPathAcross(const Context& context, const std::string& name,
                                     const std::vector<RouteWords>& words,
                                     const PathOptions& options);
/// Each route leads to one leaf. If the head has the tree already, they are added to it.
[[nodiscard]] Result<> addLeaves(const Context& context, const std::string& name,
                                 const std::vector<RouteWords>& words, PathOptions options);
[[nodiscard]] Result<> deleteLeaves(const Context& context, const std::string& name,
                                    const std::vector<std::string>& leaves);
[[nodiscard]] Result<> deleteAcross(const Context& context, PathName path);
/// Without a name, it shows all that have a part on the context's agent.
[[nodiscard]] Result<> showAcross(const Context& context, const PathName& path);

}  // namespace agentd::ctl
