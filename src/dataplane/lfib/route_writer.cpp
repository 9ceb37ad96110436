#include "route_writer.h"

#include "base/log.h"

namespace agentd::dataplane {

Result<bool> RouteWriter::ensure(Label label, const std::optional<kernel::Route>& wanted) {
  const kernel::Route* present = lookUp(facts_.routes, label);
  const bool differs = present != nullptr ? wanted != *present : wanted.has_value();
  // Listed first and struck off last, so that a crash in between leaves nothing unaccounted for.
  if (wanted) ownership_.noteRoute(label, wanted);
  const Result<> written = differs ? write(label, wanted) : Result<>();
  if (written) {
    if (!wanted) ownership_.noteRoute(label, std::nullopt);
    facts_.refusals.erase(label);
    return differs;
  }
  return refuse(
      label, {wanted, fmt::format("the kernel refused to {} the route at label {}: {}",
                                  wanted ? "install" : "remove", label, written.error().message)});
}

Result<bool> RouteWriter::refuse(Label label, const Refusal& refusal) {
  if (std::exchange(facts_.refusals[label], refusal) == refusal) return false;
  if (!refusal.wanted) log::error("{}", refusal.reason);  // no cross-connect is left to say it
  return failure("{}", refusal.reason);
}

Result<> RouteWriter::write(Label label, const std::optional<kernel::Route>& wanted) {
  if (!wanted) return kernel_.deleteRoute(label).map([&] { facts_.routes.erase(label); });
  const Result<> written = facts_.routes.contains(label) ? kernel_.replaceRoute(label, *wanted)
                                                         : kernel_.addRoute(label, *wanted);
  return written.map([&] { facts_.routes[label] = *wanted; });
}

}  // namespace agentd::dataplane
