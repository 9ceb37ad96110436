#include "model/prefix.h"
#include "module_rules.h"

namespace agentd::model {

void ProbeRules::check(ProbeIndex key, const Probe& row) {
  const auto blame = [&](auto... members) { return verdict.blame<Probe>(key, members...); };
  if (model.table<Probe>().size() > kMaxProbes) {
    verdict.overLimit(
        blame(), "there are {} probes already: destroy one, or wait for it to age out", kMaxProbes);
  }
  if (!row.isActive()) return;
  for (const auto member : {&Probe::address, &Probe::source}) {
    if ((row.*member).empty() || addressTypeOf(row.*member) == row.addressType) continue;
    return verdict.inconsistent(blame(member, &Probe::addressType),
                                "the address {} does not fit mplsAgentdProbeAddrType {}",
                                textOf(row.*member), raw(row.addressType));
  }
  if (row.target == ProbeTarget::tunnel) {
    if (tunnelKeyOf(row.tunnel)) return;
    verdict.inconsistent(blame(&Probe::tunnel, &Probe::target),
                         "the pointer of a tunnel's probe names "
                         "mplsTunnelName.INDEX.INSTANCE.INGRESS.EGRESS, and {} does not",
                         row.tunnel.text());
  } else if (row.target == ProbeTarget::labels) {
    if (!row.labels.empty() && (!row.address.empty() || row.outLink != IfIndex{})) return;
    verdict.inconsistent(blame(&Probe::labels, &Probe::target),
                         "the probe of a label stack needs labels, and a next hop or a link");
  } else if (row.address.empty() || row.prefixLength > row.address.size() * 8 ||
             Prefix::of(row.address, row.prefixLength).address != row.address) {
    verdict.inconsistent(blame(&Probe::address, &Probe::prefixLength, &Probe::target),
                         "the probe of a prefix needs an address with no bits beyond its length");
  }
}

}  // namespace agentd::model
