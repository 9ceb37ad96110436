#include "dataplane/dataplane.h"
#include "lfib/plan.h"

namespace agentd::dataplane {
namespace {

template <class Row>
void emptyTable(model::Editor& editor) {
  for (const auto& [key, row] : model::Table<Row>(editor.model().table<Row>()))
    editor.put<Row>(key, std::nullopt);
}

}  // namespace

Result<> flush(kernel::Kernel& kernel, model::Editor& editor) {
  Facts facts;
  if (const auto read = KernelCache(kernel, facts).pollToEnd(); !read) return passOn(read);
  if (!facts.mayWrite) return failure("{}", kNoPrivilegeAdvice);
  for (const auto& [label, route] : facts.routes) {
    if (!route.isOwn()) continue;
    // EEXIST: another program has taken the label since it was read.
    if (const Result<> deleted = kernel.deleteRoute(label);
        !deleted && deleted.error().code != EEXIST) {
      return failure("cannot remove the route at label {}: {}", label, deleted.error().message);
    }
  }
  for (const auto& [index, link] : facts.links.all()) {
    const auto* claim = editor.model().find<model::LinkClaim>(index);
    Result<> cleared = link.kind != model::LinkKind::ordinary
                           ? kernel.deleteLink(index)
                           : kernel::removeDatapath(index, claim != nullptr && claim->qdisc);
    if (cleared && claim != nullptr && claim->input && link.acceptsLabels) {
      cleared = kernel.acceptLabels(link, false);
    }
    if (cleared && claim != nullptr && claim->silence) cleared = kernel.acceptLabels(link, true);
    if (!cleared)
      return failure("cannot clear link {}: {}", quoted(link.name), cleared.error().message);
    editor.ensure<model::LinkClaim>(index, std::nullopt);
  }
  // Nothing of another store is left to be told apart from this one's.
  emptyTable<model::SharedKernel>(editor);
  emptyTable<model::OwnRoute>(editor);
  emptyTable<model::OwnTunnelEnd>(editor);
  return {};
}

}  // namespace agentd::dataplane
