#include <fmt/core.h>

#include "plan.h"

namespace agentd::dataplane {

std::string explain(const model::Model& model, const Facts& facts, const model::XcKey& key,
                    Cause cause) {
  using model::InSegment;
  using model::OutSegment;
  const auto in = [&] { return model::nameOf<InSegment>(key.in); };
  const auto out = [&] { return model::nameOf<OutSegment>(key.out); };
  const auto stack = [&] { return model.find<model::CrossConnect>(key)->stack.text(); };
  const auto label = [&] { return model.find<InSegment>(key.in)->packetLabel().value(); };
  const auto inLink = [&] { return quoted(model.find<InSegment>(key.in)->link.name); };
  const auto outLink = [&] { return quoted(model.find<OutSegment>(key.out)->link->name); };
  switch (cause) {
    case Cause::none: break;
    case Cause::notActive: return "the row is not active";
    case Cause::adminDown: return "its admin status is down";
    case Cause::inSegmentMissing: return in() + " does not exist";
    case Cause::inSegmentNotActive: return in() + " is not active";
    case Cause::inSegmentAdminDown: return "its in-segment is admin down";
    case Cause::outSegmentAdminDown: return "its out-segment is admin down";
    case Cause::outLinkShut:
      return "MPLS is admin down on its outgoing link: see mplsInterfaceAdminStatus";
    case Cause::outSegmentMissing: return out() + " does not exist";
    case Cause::outSegmentNotActive: return out() + " is not active";
    case Cause::stackMissing: return fmt::format("label stack {} has no entries", stack());
    case Cause::stackNotActive:
      return fmt::format("an entry of label stack {} is not active", stack());
    case Cause::inLinkMissing: return fmt::format("incoming link {} does not exist", inLink());
    case Cause::outLinkMissing: return fmt::format("outgoing link {} does not exist", outLink());
    case Cause::nextHopMissing:
      return fmt::format("link {} is not point-to-point, so {} needs a next hop", outLink(), out());
    case Cause::noMpls: return std::string(kNoMplsAdvice);
    case Cause::noPrivilege: return std::string(kNoPrivilegeAdvice);
    case Cause::opposedFlows:
      return fmt::format("{} and {} run in opposite directions", in(), out());
    case Cause::notPacketLabel:
      return "one of its labels is not a packet label, and Linux switches only packets";
    case Cause::noEbpf:
      return fmt::format(
          "replication, a label per link, several pops, policing, a traffic class or a TTL "
          "decrement {}",
          kNoEbpfAdvice);
    case Cause::notAdmitted:
      return explainAdmission(
          model, facts, {model.find<OutSegment>(key.out)->link->name, resourceOf(model, key, {})});
    case Cause::heldByTunnel: {
      const Tenancy& tenancy = facts.tenancies.at(key);
      return fmt::format("tunnel {} holds it back: {}", tenancy.tunnel.text(), tenancy.hold);
    }
    case Cause::labelTaken:
      if (const kernel::Route* route = lookUp(facts.routes, label());
          route != nullptr && !route->isOwn()) {
        return fmt::format("label {} is held by another program, with route protocol {}", label(),
                           route->protocol);
      }
      if (facts.isForeign(label())) {
        return fmt::format("label {} is held by a route from a daemon with another state folder",
                           label());
      }
      return fmt::format("label {} is held by in-segment {}", label(),
                         model.holderFor(key.in).text());
    case Cause::outLinkCarriesOnlyIp:
      return fmt::format(
          "outgoing link {} carries only IP, and no labels: pop them, or use a GRE link over it",
          outLink());
    case Cause::blindLink: {
      const model::Link* link = facts.links.find(model.find<InSegment>(key.in)->link);
      const IfIndex from = link != nullptr ? link->index : model::kLoopback;
      return explainBlindLink(facts, facts.blindLinkForSteering(from).value());
    }
    case Cause::inLinkIsPort: {
      const IfIndex master = facts.links.find(model.find<InSegment>(key.in)->link)->master;
      return fmt::format(
          "incoming link {0} is a port of {1}, which gets its packets: name {1} instead", inLink(),
          quoted(facts.links.refer(master).name));
    }
    case Cause::inLinkDown: return fmt::format("incoming link {} is down", inLink());
    case Cause::inLinkRefusesLabels:
      return fmt::format("link {} does not accept labelled packets: give it an \"interface\" line",
                         inLink());
    case Cause::outLinkDown: return fmt::format("outgoing link {} is down", outLink());
    case Cause::refused:
      if (const Refusal* refusal = lookUp(facts.refusals, label())) return refusal->reason;
      [[fallthrough]];
    case Cause::loopbackDown:
    case Cause::noPrivateLabel:
      return explainSteering(facts, judgeAlone(model, facts, key).hop, cause);
    case Cause::notInstalled:
      return fmt::format("the route at label {} is not installed yet", label());
  }
  return {};
}

std::string explainSteering(const Facts& facts, const kernel::NextHop& hop, Cause cause) {
  if (cause == Cause::loopbackDown) return "its packets pass through lo, which is down";
  if (cause == Cause::noPrivateLabel) return "no private label is free: widen \"private-labels\"";
  if (cause == Cause::refused) return facts.refusals.at(facts.privateLabels.at(hop)).reason;
  return "its private route is not installed yet";
}

std::string explainBlindLink(const Facts& facts, IfIndex link) {
  return fmt::format("it needs eBPF, which cannot see the packets of link {}: {}",
                     quoted(facts.links.refer(link).name), facts.blindLinks.at(link));
}

std::string explainAdmission(const model::Model& model, const Facts& facts,
                             const model::Reservation& refused) {
  return fmt::format("{}: link {} has no room for the {} kbit/s of {}",
                     facts.unadmitted.at(refused).preempted ? "preempted" : "not admitted",
                     quoted(refused.link),
                     model.find<model::Resource>(refused.resource)->reservedKbps(),
                     model::nameOf<model::Resource>(refused.resource));
}

}  // namespace agentd::dataplane
