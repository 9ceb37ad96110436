#include "ftn_plan.h"

#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "base/checksum.h"

namespace agentd::dataplane {
namespace {

using kernel::PolicyRule;
using model::AddressRange;
using model::FtnMatch;
using model::Prefix;

/// The model's limit cannot count what depends on the kernel: jumps, and the members of a VRF.
constexpr size_t kMostRulesInZone = 4 * model::kMaxFtnPolicyRules;

/// The union of some prefixes.
class Coverage {
 public:
  bool contains(const AddressRange& range) const {
    const auto after = lastByFirst_.upper_bound(range.first);
    return after != lastByFirst_.begin() && std::prev(after)->second >= range.last;
  }
  bool overlaps(const AddressRange& range) const {
    const auto after = lastByFirst_.upper_bound(range.last);
    return after != lastByFirst_.begin() && std::prev(after)->second >= range.first;
  }
  /// Returns false if an earlier prefix contains it.
  bool add(const AddressRange& range) {
    if (contains(range)) return false;
    lastByFirst_.erase(lastByFirst_.lower_bound(range.first), lastByFirst_.upper_bound(range.last));
    lastByFirst_[range.first] = range.last;
    return true;
  }

 private:
  model::OrderedMap<model::Address, model::Address> lastByFirst_;
};

/// Multicast, broadcast and link-local addresses.
std::vector<Prefix> neverTaken(size_t addressSize) {
  const auto prefix = [&](std::string octets, std::uint8_t length) {
    octets.resize(addressSize);
    return Prefix{model::Address(octets), length};
  };
  if (addressSize == sizeof(in6_addr)) return {prefix("\xff", 8), prefix("\xfe\x80", 10)};
  return {prefix("\xe0", 4), prefix("\xa9\xfe", 16), prefix("\xff\xff\xff\xff", 32)};
}

/// In a policy rule, a prefix of length zero has no address.
Prefix asSelector(const Prefix& prefix) { return prefix.length != 0 ? prefix : Prefix{}; }

class ZonePlanner {
 public:
  ZonePlanner(const State& state, const FtnCircumstances& now, RuleZone zone, FtnPlan& plan)
      : state_(state), now_(now), zone_(zone), plan_(plan) {}

  void run() {
    for (const auto& [name, rules] : now_.lists) {
      const model::Link* link = state_.link(name);
      if (link != nullptr && (link->vrfTable != 0) == zone_.isForVrfs) addList(link, rules);
    }
    const std::vector<ListedRule>* forAllLinks = lookUp(now_.lists, model::LinkName{});
    if (forAllLinks != nullptr && !zone_.isForVrfs) addList(nullptr, *forAllLinks);
    if (!rules_.empty()) finish();
  }

 private:
  struct Step {
    FtnMatch selector;
    std::uint32_t table = 0;
    Coverage routed{};
  };

  struct List {
    const model::Link* link = nullptr;  ///< null: interface 0
    std::vector<model::LinkName> inputs{};
    std::vector<Prefix> barred{};  ///< no rule takes these
    Coverage barredRanges{};
    std::optional<Step> step{};
    Coverage taken{};  ///< by rules that compare only the destination
    model::OrderedMap<kernel::NextHop, std::uint32_t> narrowRules{};

    IfIndex index() const { return link != nullptr ? link->index : IfIndex{}; }
  };

  bool isIpv4() const { return zone_.addressSize == sizeof(in_addr); }
  bool needsTag(const FtnMatch& match) const { return match.dscp && isIpv4() && !now_.matchesDscp; }

  /// The operator's rules that come first must still get their packets.
  std::vector<kernel::MarkSelector> marksAhead() const {
    std::vector<kernel::MarkSelector> marks;
    for (const auto& [priority, selector] : now_.presentRules.wholeMarks) {
      if (priority < zone_.startOf(0)) marks.push_back(selector);
    }
    return marks;
  }

  /// In a VRF, IPv4's policy rules see the member link, and IPv6's see the VRF.
  std::vector<model::LinkName> inputsOf(const model::Link* link) const {
    if (link == nullptr) return {{}};
    std::vector<model::LinkName> names{link->name};
    if (!zone_.isForVrfs || !isIpv4()) return names;
    for (const auto& [index, other] : state_.kernel.links.all()) {
      if (other.vrf == link->index) names.push_back(other.name);
    }
    return names;
  }

  void addList(const model::Link* link, const std::vector<ListedRule>& rules) {
    List list{link, inputsOf(link), neverTaken(zone_.addressSize)};
    // A VRF's own addresses are in its table, which comes later.
    if (zone_.isForVrfs)
      std::ranges::copy(attachedIn(link->vrfTable), std::back_inserter(list.barred));
    for (const Prefix& prefix : list.barred) list.barredRanges.add(prefix.range());
    Coverage wanted;
    for (const ListedRule& rule : rules) addRule(list, rule, wanted);
    endStep(list);
    for (const auto& [hop, count] : list.narrowRules)
      plan_.entries.try_emplace({hop, list.index(), {everything_.first}},
                                kernel::FtnEntry{.narrowAhead = count});
    exempt(list, wanted);
  }

  /// Keeps from a list what the router itself sends to a directly connected network.
  void exempt(const List& list, const Coverage& wanted) {
    if (list.link != nullptr && list.index() != model::kLoopback) return;
    for (const model::Prefix& network : attachedIn(kernel::kMainTable)) {
      if (wanted.overlaps(network.range())) exempt_.insert(network);
    }
  }

  std::vector<Prefix> attachedIn(std::uint32_t table) const {
    std::vector<Prefix> prefixes;
    for (const auto& [key, kept] : state_.ip.attached) {
      if (key.table == table && key.prefix.address.size() == zone_.addressSize)
        prefixes.push_back(key.prefix);
    }
    return prefixes;
  }

  void addRule(List& list, const ListedRule& rule, Coverage& wanted) {
    const FtnMatch& match = rule.match;
    if (std::ranges::count(match.addressSizes(), zone_.addressSize) == 0) return;
    FtnMatch selector = match;
    selector.family = {};
    selector.destination.reset();
    if ((!list.step || list.step->selector != selector) && !beginStep(list, selector)) {
      plan_.withoutRoom.insert(
          {list.link != nullptr ? list.link->name : model::LinkName{}, rule.index});
      return;
    }
    const auto& target = *now_.targets.find(rule.target);
    const bool isUp =
        target.second.whyNot.empty() && !now_.refused.contains({target.first, zone_.addressSize});
    // A tagged packet that no rule takes would miss the operator's later rules on its mark.
    if (isUp && needsTag(match)) plan_.tags.push_back({list.index(), match, marksAhead()});
    for (const Prefix& prefix : prefixesOf(match.destination.value_or(everything_))) {
      const AddressRange range = prefix.range();
      if (list.barredRanges.contains(range)) continue;
      wanted.add(range);
      if (!isUp || list.taken.contains(range) || !list.step->routed.add(range)) continue;
      plan_.routes[{prefix, list.step->table, 0, kernel::kOwnMetric}] = &target;
      if (!match.isByDestination()) continue;
      list.taken.add(range);
      addEntries(list, rule.index, target.second, prefix, std::nullopt);
    }
    if (isUp && !match.isByDestination())
      addEntries(list, rule.index, target.second, {everything_.first}, match);
  }

  void addEntries(List& list, model::FtnIndex rule, const TargetPlan& target, const Prefix& prefix,
                  const std::optional<FtnMatch>& narrow) {
    for (const TargetPlan::Exit& exit : target.exits) {
      kernel::FtnEntryKey key{exit.hop, list.index(), prefix};
      kernel::FtnEntry entry{rule, exit.outSegment, exit.tunnels, 0, narrow};
      if (narrow) {
        key.narrowPlace = list.narrowRules[exit.hop]++;
      } else if (const std::uint32_t* ahead = lookUp(list.narrowRules, exit.hop)) {
        entry.narrowAhead = *ahead;
      }
      plan_.entries.try_emplace(std::move(key), std::move(entry));
    }
  }

  void endStep(const List& list) {
    const std::optional<Step>& step = list.step;
    for (const Prefix& barred : list.barred) {
      if (step && step->routed.contains(barred.range()))
        plan_.routes[{barred, step->table, 0, kernel::kOwnMetric}] = nullptr;
    }
  }

  /// A table's number follows from its step and the one before. It thus stays when other steps come
  /// and go, and does not pass to a new step with routes that are meant to come later.
  std::uint32_t tableFor(const List& list, const FtnMatch& selector) {
    const auto number = [](std::uint32_t digest) {
      return kernel::kOwnTables | (digest & ~kernel::kTopOctet);
    };
    const std::string words = std::format("{} {} after {}", list.index(), selector.text(),
                                          list.step ? list.step->selector.text() : "");
    std::uint32_t& digest = lastDigests_.try_emplace(words, checksum(words)).first->second;
    while (!plan_.tables.insert({zone_.addressSize, number(digest)}).second) ++digest;
    return number(digest);
  }

  /// Linux takes no range of ports up to 65535, and an IPv6 DSCP of zero matches all. Such a step
  /// has rules that jump over it for all other values.
  std::vector<PolicyRule> setSelectors(PolicyRule& rule, const FtnMatch& selector) const {
    std::vector<PolicyRule> jumps;
    for (const auto& [range, field] :
         {std::pair(selector.sourcePorts, &PolicyRule::sourcePorts),
          {selector.destinationPorts, &PolicyRule::destinationPorts}}) {
      if (range && range->last != UINT16_MAX) {
        rule.*field = {std::max<std::uint16_t>(range->first, 1), range->last};
      } else if (range && range->first > 1) {
        jumps.emplace_back().*field = {1, static_cast<std::uint16_t>(range->first - 1)};
      }
    }
    const auto tosOf = [](unsigned dscp) { return static_cast<std::uint8_t>(dscp << 2U); };
    if (!selector.dscp || (now_.matchesDscp && (isIpv4() || selector.dscp != 0))) {
      rule.dscp = selector.dscp;
    } else if (needsTag(selector)) {
      rule.tag = kernel::DscpTag::of(*selector.dscp);
    } else {
      rule.tos = tosOf(*selector.dscp);
      for (unsigned other = 1; other < 64 && rule.tos == 0; ++other)
        jumps.emplace_back().tos = tosOf(other);
    }
    return jumps;
  }

  bool beginStep(List& list, const FtnMatch& selector) {
    PolicyRule rule{.priority = priority_, .action = PolicyRule::Action::lookUp};
    std::vector<PolicyRule> jumps = setSelectors(rule, selector);
    const model::Prefixes sources = prefixesOf(selector.source.value_or(everything_));
    const size_t needed =
        jumps.size() + list.inputs.size() * sources.size() * selector.protocols().size();
    if ((!jumps.empty() && priority_ + 2 >= zone_.bankSize()) ||
        rules_.size() + needed > kMostRulesInZone)
      return false;
    endStep(list);
    rule.target = list.step.emplace(Step{selector, tableFor(list, selector)}).table;
    for (PolicyRule& jump : jumps) {
      jump.priority = priority_;
      jump.action = PolicyRule::Action::jump;
      jump.target = priority_ + 1;
      rules_.push_back(jump);
    }
    for (const model::LinkName& input : list.inputs) {
      for (const Prefix& source : sources) {
        for (const std::uint8_t protocol : selector.protocols()) {
          rule.from = input;
          rule.source = asSelector(source);
          rule.protocol = protocol;
          rules_.push_back(rule);
        }
      }
    }
    if (!jumps.empty()) ++priority_;
    return true;
  }

  /// Priority 0 of the bank has what must come before all lists.
  void finish() {
    using Action = PolicyRule::Action;
    std::vector<PolicyRule> front;
    // Routers with VRFs often move the rule for their own addresses to just before the main
    // table's.
    const std::uint32_t* local = lookUp(now_.presentRules.localPriorities, zone_.addressSize);
    if (!zone_.isForVrfs && (local == nullptr || *local >= zone_.startOf(0)))
      front.push_back({.action = Action::lookUp, .target = kernel::kLocalTable});
    if (!exempt_.empty())
      front.push_back({.action = Action::jump,
                       .target = 1,
                       .from = state_.kernel.links.refer(model::kLoopback).name,
                       .isInverted = true});
    for (const Prefix& prefix : exempt_)
      front.push_back({.action = Action::jump, .target = priority_ + 1, .destination = prefix});
    rules_.insert(rules_.begin(), front.begin(), front.end());

    model::OrderedSet<std::uint32_t> landings;
    for (const PolicyRule& rule : rules_) {
      if (rule.action == Action::jump) landings.insert(rule.target);
    }
    std::vector<PolicyRule>& all = plan_.rules[zone_];
    for (const std::uint32_t priority : landings) all.push_back({.priority = priority});
    all.insert(all.end(), rules_.begin(), rules_.end());
    for (PolicyRule& rule : all) rule.addressSize = zone_.addressSize;
  }

  const State& state_;
  const FtnCircumstances& now_;
  const RuleZone zone_;
  FtnPlan& plan_;
  const AddressRange everything_ = AddressRange::all(zone_.addressSize);

  std::uint32_t priority_ = 1;
  std::vector<PolicyRule> rules_;
  model::OrderedSet<Prefix> exempt_;
  model::OrderedMap<std::string, std::uint32_t> lastDigests_;
};

}  // namespace

std::optional<std::string> whyNoStep(const State& state, const model::FtnMappingKey& key) {
  const auto* rule = state.model.findActive<model::FtnRule>(key.rule);
  if (rule == nullptr) return "the rule is not active";
  if (rule->actionPointer.isNone()) return "the rule points to nothing";
  if (auto why = rule->match().whyNoPacket()) return why;
  if (!state.kernel.mpls) return std::string(kNoMplsAdvice);
  if (!state.kernel.mayWrite) return std::string(kNoPrivilegeAdvice);
  if (key.link.empty()) return std::nullopt;
  const model::Link* link = state.link(key.link);
  if (link == nullptr) return std::format("link {} does not exist", quoted(key.link));
  const IfIndex upper = std::max(link->master, link->vrf);
  if (upper == IfIndex{}) return std::nullopt;
  return std::format(
      "link {0} is a {1} of {2}, which routes its packets: map the rule to {2} instead",
      quoted(key.link), upper == link->vrf ? "member" : "port",
      quoted(state.kernel.links.refer(upper).name));
}

FtnLists listsOf(const State& state) {
  FtnLists lists;
  for (const model::FtnReferences::Place& place : state.model.ftn().places()) {
    if (whyNoStep(state, {place.link, place.rule})) continue;
    const model::FtnRule& rule = *state.model.find<model::FtnRule>(place.rule);
    lists[place.link].push_back({place.rule, rule.match(), targetOf(rule).value()});
  }
  return lists;
}

FtnPlan planFtn(const State& state, const FtnCircumstances& circumstances) {
  FtnPlan plan;
  for (const RuleZone& zone : kRuleZones) ZonePlanner(state, circumstances, zone, plan).run();
  return plan;
}

}  // namespace agentd::dataplane
