#include "commands.h"

namespace agentd::ctl {

Result<> checkServed(const Context& context, const Oid& module, std::string_view name) {
  return context.client.next(module, {}).and_then([&](const Table& first) -> Result<> {
    if (!first.empty()) return {};
    return failure(
        "{} shows nothing of {}: is mpls-agentd running, and is the module in your view?",
        context.options.agent, name);
  });
}

}  // namespace agentd::ctl
