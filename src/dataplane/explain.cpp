#include <fmt/core.h>

#include "dataplane/plan.h"

namespace agentd::dataplane {

std::string explain(const model::Model& model, const Facts& facts, const model::XcKey& key,
                    Cause cause) {
  using model::InSegment;
  using model::OutSegment;
  const auto in = [&] { return model::nameOf<InSegment>(key.in); };
  const auto out = [&] { return model::nameOf<OutSegment>(key.out); };
  const auto stack = [&] { return model.find<model::CrossConnect>(key)->stack.text(); };
  const auto label = [&] { return model.find<InSegment>(key.in)->label.value(); };
  const auto inLink = [&] { return quoted(model.find<InSegment>(key.in)->link.name); };
  const auto outLink = [&] { return quoted(model.find<OutSegment>(key.out)->link->name); };
  switch (cause) {
    case Cause::none: break;
    case Cause::notActive: return "the row is not active";
    case Cause::adminDown: return "its admin status is down";
    case Cause::inSegmentMissing: return in() + " does not exist";
    case Cause::inSegmentNotActive: return in() + " is not active";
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
    case Cause::severalPops:
      return "the kernel pops one label at a time: set mplsInSegmentNPop to 1";
    case Cause::replication:
      return "the kernel cannot replicate packets: leave one branch up, or set mplsAgentdXCFanOut "
             "to loadShare(2)";
    case Cause::labelTaken:
      if (const kernel::Route* route = lookUp(facts.routes, label());
          route != nullptr && !route->isOwn()) {
        return fmt::format("label {} is held by another program, with route protocol {}", label(),
                           route->protocol);
      }
      return fmt::format("label {} is held by in-segment {}", label(),
                         model.holderOf(label()).value().text());
    case Cause::inLinkDown: return fmt::format("incoming link {} is down", inLink());
    case Cause::inLinkRefusesLabels:
      return fmt::format("link {} does not accept labelled packets: give it an \"interface\" line",
                         inLink());
    case Cause::outLinkDown: return fmt::format("outgoing link {} is down", outLink());
    case Cause::loopbackDown: return "an LSP that ends here needs lo, which is down";
    case Cause::refused: return lookUp(facts.refusals, label())->reason;
    case Cause::notInstalled:
      return fmt::format("the route at label {} is not installed yet", label());
  }
  return {};
}

}  // namespace agentd::dataplane
