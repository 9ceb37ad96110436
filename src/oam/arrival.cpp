#include "arrival.h"

namespace agentd::oam {

std::optional<Arrival> Arrival::parse(const kernel::Exception& exception) {
  Cursor cursor(exception.packet);
  Stack stack = exception.isLabelled ? takeStack(cursor) : Stack();
  if (!cursor.isSound() || exception.length < exception.packet.size()) return std::nullopt;
  const std::optional<IpPacket> ip =
      parseIp(cursor.rest(), exception.length - stack.size() * kStackEntrySize);
  if (!ip) return std::nullopt;
  return Arrival{exception, std::move(stack), *ip};
}

StackFate fateOf(const Arrival& arrival, const Lsr& lsr) {
  StackFate fate;
  const Stack& stack = arrival.stack;
  for (size_t at = 0; at < stack.size();) {
    const Label label = stack[at].label;
    if (label <= model::kIpv6ExplicitNull) {
      ++at;
      continue;
    }
    fate = {stack.size() - at, lsr.entryOf(arrival.exception.link, label), label};
    if (!fate.entry || !fate.entry->endsIn || !fate.entry->downstreams.empty()) return fate;
    at += fate.entry->pops;
  }
  fate.depth = 0;
  return fate;
}

}  // namespace agentd::oam
