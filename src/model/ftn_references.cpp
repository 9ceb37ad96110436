#include "model/ftn_references.h"

#include <iterator>

#include "model/pointers.h"

namespace agentd::model {
namespace {

FtnCost costOf(const FtnMatch& match) {
  const auto prefixesIn = [&](const std::optional<AddressRange>& range) {
    return range ? prefixesOf(*range).size() : match.addressSizes().size();
  };
  return {prefixesIn(match.destination),
          match.isByDestination() ? 0 : prefixesIn(match.source) * match.protocols().size()};
}

}  // namespace

std::optional<FtnTarget> targetOf(const FtnRule& rule) {
  if (rule.action == FtnAction::redirectLsp) return xcKeyOf(rule.actionPointer);
  return tunnelKeyOf(rule.actionPointer);
}

const FtnReferences::Place* FtnReferences::after(const Place& place) const {
  const auto next = places_.upper_bound(place);
  return next != places_.end() && next->link == place.link ? &*next : nullptr;
}

const FtnReferences::Place* FtnReferences::before(const Place& place) const {
  const auto next = places_.lower_bound(place);
  return next != places_.begin() && std::prev(next)->link == place.link ? &*std::prev(next)
                                                                        : nullptr;
}

void FtnReferences::charge(FtnIndex rule, size_t times, bool present) {
  const FtnCost* cost = lookUp(costs_, rule);
  if (cost == nullptr) return;
  for (const auto kind : {&FtnCost::routes, &FtnCost::policyRules}) {
    const size_t amount = cost->*kind * times;
    total_.*kind = present ? total_.*kind + amount : total_.*kind - amount;
  }
}

void FtnReferences::update(FtnIndex key, const FtnRule& row, bool present) {
  if (key < kFirstConfiguredFtn) managersIndexes_.count(raw(key), present);
  if (const auto xc = xcKeyOf(row.actionPointer)) crossConnects_.keep(xc->xc, key, present);
  if (const auto tunnel = tunnelKeyOf(row.actionPointer)) tunnels_.count(tunnel->id(), present);
  if (present && row.isActive()) costs_[key] = costOf(row.match());
  charge(key, listsOfRules_.of(key).size(), present);
  if (!present) costs_.erase(key);
}

void FtnReferences::update(const FtnMappingKey& key, const FtnMapping& row, bool present) {
  listsOfRules_.keep(key.rule, key.link, present);
  charge(key.rule, 1, present);
  if (row.rank == 0) return;
  keepIn(places_, {key.link, row.rank, key.rule}, present);
  lists_.count(key.link, present);
}

}  // namespace agentd::model
