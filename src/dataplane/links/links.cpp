#include "links.h"

#include "base/log.h"

namespace agentd::dataplane {

void Links::onPolicy() {
  for (const auto& [index, link] : context_.state.kernel.links.all()) {
    if (context_.model.isShut(link.name))
      log::notice("MPLS is off on link {}: a manager set its mplsInterfaceAdminStatus down",
                  quoted(link.name));
  }
  interfaces_.syncAll();
}

void Links::onKernelDelta(const KernelDelta& delta) {
  const auto noteChange = [&](const model::Link& link) {
    context_.announce(model::LinkEvent{link.index, link.name});
    context_.background.addSegmentsOn(link.name);
  };
  for (const auto& [index, before] : delta.links) {
    interfaces_.sync(index);
    if (before) noteChange(*before);
    const model::Link* link = context_.state.link(index);
    if (link == nullptr) {
      statistics_.forget(index);
      undoLog_.put(index, {});
      continue;
    }
    noteChange(*link);
    // An LSP that ends here, or is steered, uses lo without naming it.
    if (index == model::kLoopback && before && before->up != link->up)
      context_.background.add(WorkQueue::Everything{});
  }
  if (delta.mplsChanged) interfaces_.syncAll();
  // This comes last, so that no program is put back on a link that no longer needs it.
  for (const IfIndex index : delta.filters) attachments_.check(index);
}

void Links::onChanges(const model::Changes& changes, WorkQueue& queue) {
  model::OrderedSet<model::LinkName> names;
  const auto addLinks = [&]<class Segment>() {
    const auto add = [&](const std::optional<model::LinkRef>& link) {
      if (link && !link->name.empty()) names.insert(link->name);
    };
    for (const auto& [index, change] : changes.of<Segment>()) {
      if (change.before()) add(change.before()->link);
      if (const auto* row = context_.model.find<Segment>(index)) add(row->link);
    }
  };
  addLinks.operator()<model::InSegment>();
  addLinks.operator()<model::OutSegment>();
  for (const model::LinkName& name : names) interfaces_.updateRows(name);
  for (const auto& [name, change] : changes.of<model::LinkAdmin>()) {
    if (const model::Link* link = context_.state.link(name)) interfaces_.sync(link->index);
    queue.addSegmentsOn(name);
  }
}

}  // namespace agentd::dataplane
