#include "dataplane/dataplane.h"
#include "lfib/plan.h"

namespace agentd::dataplane {

static Result<> flushFtn(kernel::IpRouting& ip) {
  const Result<kernel::PolicyRules> rules = ip.readRules();
  if (!rules) return passOn(rules);
  // The tags may have outlasted their rules. Without such rules, the kernel may lack nftables.
  Result<> done = ip.matchesDscp() ? Result<>() : ip.setDscpTags({});
  if (!rules->useTags()) done = {};
  for (auto rule = rules->own.rbegin(); done && rule != rules->own.rend(); ++rule)
    done = ip.deleteRule(*rule);
  const auto deadline = model::Clock::now() + std::chrono::minutes(2);
  while (!ip.state().isComplete) {
    static_cast<void>(ip.poll());
    if (model::Clock::now() > deadline) return failure("cannot read the kernel's IP routes");
  }
  while (done && !ip.state().own.empty())
    done = ip.setRoute(kernel::IpRouteKey(ip.state().own.begin()->first), nullptr);
  return done;
}

Result<model::Links> readLinks(kernel::Kernel& kernel) {
  KernelState state;
  return KernelCache(kernel, state).readAll().transform([&] { return std::move(state.links); });
}

Result<> flush(kernel::Kernel& kernel, model::Editor& editor) {
  KernelState state;
  if (auto read = KernelCache(kernel, state).readAll(); !read) return read;
  if (!state.mayWrite) return failure("{}", kNoPrivilegeAdvice);
  if (const Result<> cleared = flushFtn(kernel.ip()); !cleared)
    return failure("cannot remove the FTN rules: {}", cleared.error().message);
  for (const auto& [label, route] : state.routes) {
    if (!route.isOwn()) continue;
    // EEXIST: another program has taken the label since it was read.
    if (const Result<> deleted = kernel.deleteRoute(label);
        !deleted && deleted.error().code != EEXIST) {
      return failure("cannot remove the route at label {}: {}", label, deleted.error().message);
    }
  }
  for (const auto& [index, link] : state.links.all()) {
    const auto* undo = editor.model().find<model::LinkUndo>(index);
    Result<> cleared = link.kind != model::LinkKind::ordinary
                           ? kernel.deleteLink(index)
                           : kernel::removeDatapath(index, undo != nullptr && undo->qdisc);
    if (cleared && undo != nullptr && undo->input && link.acceptsLabels) {
      cleared = kernel.acceptLabels(link, false);
    }
    if (cleared && undo != nullptr && undo->inputOff) cleared = kernel.acceptLabels(link, true);
    if (!cleared)
      return failure("cannot clear link {}: {}", quoted(link.name), cleared.error().message);
    editor.ensure<model::LinkUndo>(index, std::nullopt);
  }
  // The kernel now holds nothing of any store, so the ownership records are obsolete.
  const auto all = [](const auto& /*key*/) { return true; };
  editor.eraseIf<model::SharedKernel>(all);
  editor.eraseIf<model::OwnRoute>(all);
  editor.eraseIf<model::OwnTunnelEnd>(all);
  return {};
}

}  // namespace agentd::dataplane
