#include "route_writer.h"

#include "base/log.h"

namespace agentd::dataplane {

Result<bool> RouteWriter::ensure(Label label, const std::optional<kernel::Route>& wanted) {
  const kernel::Route* present = context_.state.route(label);
  const bool differs = present != nullptr ? wanted != *present : wanted.has_value();
  // The record is made first and removed last, so that a crash leaves no route unrecorded.
  if (wanted) ownership_.noteRoute(label, wanted);
  const Result<> written = differs ? write(label, wanted) : Result<>();
  if (written) {
    if (!wanted) ownership_.noteRoute(label, std::nullopt);
    refusals_.erase(label);
    return differs;
  }
  return refuse(
      label, {wanted, std::format("the kernel refused to {} the route at label {}: {}",
                                  wanted ? "install" : "remove", label, written.error().message)});
}

Result<bool> RouteWriter::refuse(Label label, const Refusal& refusal) {
  if (std::exchange(refusals_[label], refusal) == refusal) return false;
  if (!refusal.wanted) log::error("{}", refusal.reason);  // no row is left to show the reason
  return failure("{}", refusal.reason);
}

Result<> RouteWriter::write(Label label, const std::optional<kernel::Route>& wanted) {
  kernel::Kernel& kernel = context_.kernel;
  const bool isPresent = context_.state.route(label) != nullptr;
  const Result<> written = !wanted     ? kernel.deleteRoute(label)
                           : isPresent ? kernel.replaceRoute(label, *wanted)
                                       : kernel.addRoute(label, *wanted);
  return written.transform([&] { cache_.noteWritten(label, wanted); });
}

}  // namespace agentd::dataplane
