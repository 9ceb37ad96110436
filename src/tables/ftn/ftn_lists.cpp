#include "ftn_mib.h"

namespace agentd::tables {

std::optional<model::FtnMappingKey> FtnLists::keyOf(const ListEntry& entry) const {
  if (const model::LinkName* name = lookUp(all(), entry.list)) return {{*name, entry.rule}};
  const model::LinkRef link = observed_->links().refer(entry.list);
  if (link.name.empty() && !link.isNone()) return std::nullopt;
  return {{link.name, entry.rule}};
}

const model::FtnMapping& FtnLists::rowOf(const ListEntry& entry) const {
  static const model::FtnMapping foreign{
      model::ManagedRow::locked(model::Storage::readOnly, model::Owner::other)};
  return entry.rule >= model::kFirstForeignFtn
             ? foreign
             : *model_->find<model::FtnMapping>(keyOf(entry).value());
}

std::optional<ListEntry> FtnLists::seek(model::Reached<ListEntry> reached, bool withRoutes) const {
  const auto& rows = model_->table<model::FtnMapping>();
  const auto& routes = observed_->ftn().listedRoutes();
  const auto isInReach = [&](model::IfIndex list) {
    return reached({list, model::FtnIndex{kMaxUnsigned}});
  };
  for (auto list = model::firstReached(all(), isInReach); list != all().end(); ++list) {
    const model::IfIndex index = list->first;
    const model::LinkName& name = list->second;
    auto row = model::firstReached(rows, [&](const model::FtnMappingKey& key) {
      return key.link != name ? key.link > name : reached({index, key.rule});
    });
    while (row != rows.end() && row->first.link == name && row->second.rank == 0) ++row;
    if (row != rows.end() && row->first.link == name) return {{index, row->first.rule}};
    if (!withRoutes) continue;
    const auto route = model::firstReached(routes, [&](const auto& listed) {
      return listed.first != index ? listed.first > index : reached({index, listed.second});
    });
    if (route != routes.end() && route->first == index) return {{index, route->second}};
  }
  return std::nullopt;
}

model::FtnIndex FtnLists::after(const ListEntry& entry) const {
  if (entry.rule < model::kFirstForeignFtn) {
    const std::uint64_t rank = entry.rule == model::FtnIndex{} ? 0 : rowOf(entry).rank;
    if (const auto* next = model_->ftn().after({all().at(entry.list), rank, entry.rule}))
      return next->rule;
  }
  const auto& routes = observed_->ftn().listedRoutes();
  const auto route = routes.upper_bound({entry.list, entry.rule});
  return route != routes.end() && route->first == entry.list ? route->second : model::FtnIndex{};
}

}  // namespace agentd::tables
