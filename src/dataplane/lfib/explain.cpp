
#include "plan.h"

namespace agentd::dataplane {

std::string explain(const State& state, const model::XcKey& key, DownReason reason) {
  using model::InSegment;
  using model::OutSegment;
  const auto in = [&] { return model::nameOf<InSegment>(key.in); };
  const auto out = [&] { return model::nameOf<OutSegment>(key.out); };
  const auto stack = [&] { return state.model.find<model::CrossConnect>(key)->stack.text(); };
  const auto label = [&] { return state.model.find<InSegment>(key.in)->packetLabel().value(); };
  const auto inLink = [&] { return quoted(state.model.find<InSegment>(key.in)->link.name); };
  const auto outLink = [&] { return quoted(state.model.find<OutSegment>(key.out)->link->name); };
  switch (reason) {
    case DownReason::none: break;
    case DownReason::notActive: return "the row is not active";
    case DownReason::adminDown: return "its admin status is down";
    case DownReason::inSegmentMissing: return in() + " does not exist";
    case DownReason::inSegmentNotActive: return in() + " is not active";
    case DownReason::inSegmentAdminDown: return "its in-segment is admin down";
    case DownReason::outSegmentAdminDown: return "its out-segment is admin down";
    case DownReason::outLinkShut:
      return "MPLS is admin down on its outgoing link: see mplsInterfaceAdminStatus";
    case DownReason::outSegmentMissing: return out() + " does not exist";
    case DownReason::outSegmentNotActive: return out() + " is not active";
    case DownReason::stackMissing: return std::format("label stack {} has no entries", stack());
    case DownReason::stackNotActive:
      return std::format("an entry of label stack {} is not active", stack());
    case DownReason::inLinkMissing: return std::format("incoming link {} does not exist", inLink());
    case DownReason::outLinkMissing:
      return std::format("outgoing link {} does not exist", outLink());
    case DownReason::nextHopMissing:
      return std::format("link {} is not point-to-point, so {} needs a next hop", outLink(), out());
    case DownReason::noMpls: return std::string(kNoMplsAdvice);
    case DownReason::noPrivilege: return std::string(kNoPrivilegeAdvice);
    case DownReason::opposedDirections:
      return std::format("{} and {} run in opposite directions", in(), out());
    case DownReason::notPacketLabel:
      return "one of its labels is not a packet label, and Linux switches only packets";
    case DownReason::noEbpf:
      return std::format(
          "replication, a label per link, several pops, policing, a traffic class or a TTL "
          "decrement {}",
          kNoEbpfAdvice);
    case DownReason::notAdmitted:
      return explainAdmission(state, {state.model.find<OutSegment>(key.out)->link->name,
                                      resourceOf(state.model, key, {})});
    case DownReason::blockedByTunnel: {
      const TunnelBinding& binding = state.bindings.at(key);
      return std::format("tunnel {} holds it back: {}", binding.tunnel.text(), binding.blockedBy);
    }
    case DownReason::labelTaken:
      if (const kernel::Route* route = state.route(label()); route != nullptr && !route->isOwn()) {
        return std::format("label {} is held by another program, with route protocol {}", label(),
                           route->protocol);
      }
      if (state.isForeign(label())) {
        return std::format("label {} is held by a route from a daemon with another state folder",
                           label());
      }
      return std::format("label {} is held by in-segment {}", label(),
                         state.model.holderFor(key.in).text());
    case DownReason::outLinkCarriesOnlyIp:
      return std::format(
          "outgoing link {} carries only IP, and no labels: pop them, or use a GRE link over it",
          outLink());
    case DownReason::unfilteredLink: {
      const InSegment& segment = *state.model.find<InSegment>(key.in);
      return explainUnfilteredLink(state, unfilteredLinkOf(state, segment, true).value());
    }
    case DownReason::inLinkIsPort: {
      const IfIndex master = state.link(state.model.find<InSegment>(key.in)->link)->master;
      return std::format(
          "incoming link {0} is a port of {1}, which gets its packets: name {1} instead", inLink(),
          quoted(state.kernel.links.refer(master).name));
    }
    case DownReason::inLinkDown: return std::format("incoming link {} is down", inLink());
    case DownReason::inLinkRefusesLabels:
      return std::format("link {} does not accept labelled packets: give it an \"interface\" line",
                         inLink());
    case DownReason::outLinkDown: return std::format("outgoing link {} is down", outLink());
    case DownReason::nextHopUnresolved: {
      const model::Address& address = state.model.find<OutSegment>(key.out)->nextHop;
      return std::format("next hop {} does not answer {} on link {}", textOf(address),
                         address.size() == 4 ? "ARP" : "neighbour discovery", outLink());
    }
    case DownReason::refused:
      if (const Refusal* refusal = lookUp(state.refusals, label())) return refusal->reason;
      [[fallthrough]];
    case DownReason::loopbackDown:
    case DownReason::noPrivateLabel:
      return explainSteering(state, planAlone(state, key).hop, reason);
    case DownReason::notInstalled:
      return std::format("the route at label {} is not installed yet", label());
  }
  return {};
}

std::string explainSteering(const State& state, const kernel::NextHop& hop, DownReason reason) {
  if (reason == DownReason::loopbackDown) return "its packets pass through lo, which is down";
  if (reason == DownReason::noPrivateLabel)
    return "no private label is free: widen \"private-labels\"";
  if (reason == DownReason::refused)
    return state.refusals.at(state.privateLabels.byHop.at(hop)).reason;
  return "its private route is not installed yet";
}

std::string explainUnfilteredLink(const State& state, IfIndex link) {
  return std::format("it needs eBPF, which cannot see the packets of link {}: {}",
                     quoted(state.kernel.links.refer(link).name),
                     state.ebpf.unfilteredLinks.at(link));
}

std::string explainAdmission(const State& state, const model::Reservation& refused) {
  return std::format("{}: link {} has no room for the {} kbit/s of {}",
                     state.unadmitted.at(refused).preempted ? "preempted" : "not admitted",
                     quoted(refused.link),
                     state.model.find<model::Resource>(refused.resource)->reservedKbps(),
                     model::nameOf<model::Resource>(refused.resource));
}

}  // namespace agentd::dataplane
