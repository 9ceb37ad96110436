#include "predecessors.h"

#include "kernel/datapath.h"
#include "programs.h"
#include "tcx.h"

namespace agentd::kernel {
namespace {

std::vector<std::uint32_t> programsOn(const Tcx& tcx) {
  return tcx.programs().value_or(std::vector<std::uint32_t>());
}

void lookAt(const LinkSide& place, Filters& filters, Predecessors& found) {
  const auto add = [&](std::uint32_t program, std::uint32_t block) {
    if (found.program == 0) found.program = program;
    found.places.emplace_back(place, block);
  };
  const Tcx tcx(place.first, place.second);
  for (const std::uint32_t id : programsOn(tcx)) {
    if (!found.onTcx.contains(id)) {
      std::optional<Programs::Recognised> ours = Programs::recognise(id);
      if (ours && ours->fromOtherNetns) static_cast<void>(tcx.detach(ours->fd.get()));
      if (!ours || ours->fromOtherNetns) continue;
      found.onTcx[id] = std::move(ours->fd);
    }
    add(id, 0);
  }
  const Result<FilterList> list = filters.list(place.first, place.second);
  if (const Filter* ours = list ? list->ours() : nullptr) add(ours->program, ours->block);
}

}  // namespace

Result<Predecessors> findPredecessors(const model::Links& links) {
  return Filters::open().transform([&](Filters filters) {
    Predecessors found;
    for (const auto& [index, link] : links.all()) {
      for (const auto side : {model::Direction::in, model::Direction::out})
        lookAt({index, side}, filters, found);
    }
    return found;
  });
}

Result<> removeDatapath(IfIndex link, bool qdiscToo) {
  auto filters = Filters::open();
  if (!filters) return passOn(filters);
  for (const auto side : {model::Direction::in, model::Direction::out}) {
    const Tcx tcx(link, side);
    for (const std::uint32_t id : programsOn(tcx)) {
      const std::optional<Programs::Recognised> ours = Programs::recognise(id);
      if (auto detached = ours ? tcx.detach(ours->fd.get()) : Result<>(); !detached)
        return detached;
    }
    Result<> removed = filters->list(link, side).and_then([&](const FilterList& list) {
      return list.ours() != nullptr ? filters->remove(link, side, *list.ours()) : Result<>();
    });
    if (!removed) return removed;
  }
  return qdiscToo ? filters->removeQdiscIfEmpty(link).transform([](bool /*gone*/) {}) : Result<>();
}

}  // namespace agentd::kernel
