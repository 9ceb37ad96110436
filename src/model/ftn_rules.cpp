#include "module_rules.h"

namespace agentd::model {

void FtnRules::check(FtnIndex key, const FtnRule& row) {
  if (!row.isActive()) return;
  using Row = FtnRule;
  checkAddresses(key, row, Row::kSource, &Row::sourceMin, &Row::sourceMax);
  checkAddresses(key, row, Row::kDestination, &Row::destinationMin, &Row::destinationMax);
  for (const auto& [field, min, max] :
       {std::tuple(Row::kSourcePort, &Row::sourcePortMin, &Row::sourcePortMax),
        {Row::kDestinationPort, &Row::destinationPortMin, &Row::destinationPortMax}}) {
    if (!row.compares(field) || row.*min <= row.*max) continue;
    verdict.inconsistent(verdict.blame<Row>(key, min, max, &Row::mask),
                         "the port range {} to {} is upside down", row.*min, row.*max);
  }
  checkAction(key, row);
  if (model.ftn().listsOfRules().has(key)) checkCost(verdict.blame<Row>(key));
}

void FtnRules::check(const FtnMappingKey& key, const FtnMapping& /*row*/) {
  if (verdict.before<FtnMapping>(key) != nullptr && !now.mayWait) return;
  const Origin origin = verdict.blame<FtnMapping>(key);
  checkCost(origin);
  if (model.table<FtnMapping>().size() > kMaxFtnRoutes)
    verdict.overLimit(origin, "all lists together have at most {} rules", kMaxFtnRoutes);
}

void FtnRules::checkAddresses(FtnIndex key, const FtnRule& row, FtnRule::Field field,
                              Address FtnRule::* min, Address FtnRule::* max) {
  const bool isCompared = row.compares(field);
  const std::string_view which = field == FtnRule::kSource ? "source" : "destination";
  if (isCompared && row.addressType == AddressType::unknown) {
    return verdict.inconsistent(
        verdict.blame<FtnRule>(key, &FtnRule::addressType, &FtnRule::mask),
        "the mask has the {} address, so mplsFTNAddrType must be ipv4(1) or ipv6(2)", which);
  }
  for (const auto end : {min, max}) {
    const Address& address = row.*end;
    if (addressTypeOf(address) == row.addressType || (address.empty() && !isCompared)) continue;
    return verdict.inconsistent(
        verdict.blame<FtnRule>(key, end, &FtnRule::addressType, &FtnRule::mask),
        "the {} {} address has {} octets, which does not fit mplsFTNAddrType {}",
        end == min ? "lowest" : "highest", which, address.size(), raw(row.addressType));
  }
  if (isCompared && row.*min > row.*max) {
    verdict.inconsistent(verdict.blame<FtnRule>(key, min, max, &FtnRule::mask),
                         "the {} range {} to {} is upside down", which, textOf(row.*min),
                         textOf(row.*max));
  }
}

void FtnRules::checkAction(FtnIndex key, const FtnRule& row) {
  if (row.actionPointer.isNone()) return;
  const Origin origin = verdict.blame<FtnRule>(key, &FtnRule::actionPointer, &FtnRule::action);
  const std::optional<FtnTarget> target = targetOf(row);
  if (!target) {
    verdict.inconsistent(
        origin, "the pointer of a {}, and {} does not",
        row.action == FtnAction::redirectLsp
            ? "redirectLsp(1) rule names mplsXCLspId.XC.IN.OUT"
            : "redirectTunnel(2) rule names mplsTunnelName.INDEX.INSTANCE.INGRESS.EGRESS",
        row.actionPointer.text());
  } else if (const auto* xc = std::get_if<XcKey>(&*target); xc != nullptr && !xc->in.isNone()) {
    verdict.inconsistent(origin, "cross-connect {} has an in-segment, so no LSP starts with it",
                         xc->text());
  }
}

void FtnRules::checkCost(Origin origin) {
  const FtnCost cost = model.ftn().cost();
  if (cost.routes > kMaxFtnRoutes) {
    verdict.overLimit(origin,
                      "the mapped rules would have {} destination prefixes, and the limit is {}",
                      cost.routes, kMaxFtnRoutes);
  }
  if (cost.policyRules > kMaxFtnPolicyRules) {
    verdict.overLimit(origin,
                      "the mapped rules that compare more than the destination would need {} "
                      "policy rules, and the limit is {}",
                      cost.policyRules, kMaxFtnPolicyRules);
  }
}

}  // namespace agentd::model
