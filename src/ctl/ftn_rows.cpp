#include "ftn_rows.h"

#include "ftn_match.h"

namespace agentd::ctl {

std::string matchTextOf(const grammar::FtnSelector& selector) {
  return model::FtnRule::of(selector.match).match().text();
}

std::string selectorText(const grammar::FtnSelector& selector) {
  const std::string match = matchTextOf(selector);
  return std::format("{}{}", match.empty() ? "all packets" : '"' + match + '"',
                     selector.link.empty() ? "" : " on link " + quoted(selector.link));
}

std::vector<Mapping> mappingsFor(const grammar::FtnSelector& selector, std::uint32_t link,
                                 const FtnTables& tables) {
  std::vector<Mapping> found;
  const auto list = tables.lists.find(link);
  if (list == tables.lists.end()) return found;
  const std::string match = matchTextOf(selector);
  for (const Mapping& mapping : list->second) {
    const auto rule = tables.rules.find(mapping.rule);
    if (rule != tables.rules.end() && rule->second.match == match) found.push_back(mapping);
  }
  return found;
}

void putTarget(Change& change, std::uint32_t rule, const Oid& pointer) {
  using enum model::FtnAction;
  change.put(mib::kFtnAction, {rule}, 'i',
             raw(after(pointer, mib::kXcEntry) ? redirectLsp : redirectTunnel));
  change.put(mib::kFtnPointer, {rule}, 'o', pointer);
}

void addRule(Change& change, const Mapping& place, const model::FtnMatch& match,
             const Oid& pointer) {
  // Unlike those of the other modules, these rows are nonVolatile unless the SET says otherwise.
  const auto create = [&](const Oid& rowStatus, const Oid& storage, const Oid& row) {
    if (!change.isPersistent()) change.put(storage, row, 'i', mib::kVolatile);
    change.create(rowStatus, storage, row);
  };
  putTarget(change, place.rule, pointer);
  for (const Assignment& each : assignmentsFor(match))
    change.put(each.name, {place.rule}, each.type, each.value);
  create(mib::kFtnRowStatus, mib::kFtnStorage, {place.rule});
  create(mib::kMapRowStatus, mib::kMapStorage, place.index());
}

Result<> appendRules(Change& change, std::span<const grammar::FtnSelector> selectors,
                     const Oid& pointer) {
  const Context& context = change.context();
  std::optional<FtnTables> tables;
  std::map<std::uint32_t, std::uint32_t> lastAdded;  // by list
  for (const grammar::FtnSelector& selector : selectors) {
    const Result<std::uint32_t> link = context.lfib.links().indexOf(selector.link.view());
    if (!link) return passOn(link);
    // Get the index before the walk: a rule that is added later takes it, so this SET fails.
    const Result<std::uint32_t> number = change.newNumber(mib::kFtnIndexNext);
    if (!number) return passOn(number);
    if (!tables) {
      auto read = FtnTables::read(context.client, FtnTables::Scope::withoutRoutes);
      if (!read) return passOn(read);
      tables = std::move(*read);
    }
    if (const auto same = mappingsFor(selector, *link, *tables); !same.empty())
      return failure("there is a rule for {} already: rule {}", selectorText(selector),
                     same[0].rule);
    std::uint32_t& previous = lastAdded[*link];
    if (const std::vector<Mapping>& list = tables->lists[*link]; previous == 0 && !list.empty()) {
      change.dependOn(mib::kMapRowStatus + list.back().index());
      previous = list.back().rule;
    }
    addRule(change, {*link, std::exchange(previous, *number), *number}, selector.match, pointer);
  }
  return {};
}

}  // namespace agentd::ctl
