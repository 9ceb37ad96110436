#include "commands.h"

#include <cerrno>
#include <cstdio>

namespace agentd::ctl {

Result<> checkServed(Client& client, const mib::Module& module) {
  return client.next(module.root, {}).and_then([&](const Table& first) -> Result<> {
    if (!first.empty()) return {};
    return failure(
        "{} shows nothing of {}: is mpls-agentd running, and is the module in your view?",
        client.agent(), module.name);
  });
}

Result<> flushOutput() {
  if (std::fflush(stdout) == 0) return {};
  return failure("cannot write the output: {}", describeErrno(errno));
}

}  // namespace agentd::ctl
