#include "tracer.h"

#include <arpa/inet.h>

#include "model/links.h"
#include "text.h"

namespace agentd::ctl {
namespace {

constexpr size_t kMostHops = 4096;
constexpr size_t kLongestPath = 255;  // no TTL is greater

/// The address of the agent at `address`, with the same port and transport as the agent `first`.
std::string agentAt(const std::string& address, std::string_view first) {
  const size_t colon = first.rfind(':');
  const bool isIpv6 = address.find(':') != std::string::npos;
  const bool hasTransport = first.starts_with("udp6:") || first.starts_with("tcp6:");
  in6_addr parsed{};
  const bool isBareIpv6 =
      ::inet_pton(AF_INET6, std::string(first.substr(hasTransport ? 5 : 0)).c_str(), &parsed) == 1;
  const bool hasPort = colon != std::string_view::npos && !isBareIpv6 &&
                       grammar::parseNumber(first.substr(colon + 1));
  std::string port(hasPort ? first.substr(colon) : "");
  if (grammar::parseNumber(first)) port = std::format(":{}", first);
  const bool overTcp = first.starts_with("tcp:") || first.starts_with("tcp6:");
  if (isIpv6) return std::format("{}6:[{}]{}", overTcp ? "tcp" : "udp", address, port);
  return std::format("{}{}{}", overTcp ? "tcp:" : "", address, port);
}

/// The label stack that the next look-up sees. Null labels on top need no look-up and are removed.
std::vector<std::uint64_t> stackAfter(const Hop& hop, const Branch& branch) {
  std::vector<std::uint64_t> stack = branch.labels;
  const auto pops = static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(
      std::max<std::uint64_t>(hop.lsp->pops.value_or(1), 1), hop.stack.size()));
  stack.insert(stack.end(), hop.stack.begin() + pops, hop.stack.end());
  const auto needsLookUp = [](std::uint64_t label) { return label >= raw(model::kFirstLabel); };
  stack.erase(stack.begin(), std::ranges::find_if(stack, needsLookUp));
  return stack;
}

/// Some agents report zeros for "no next hop", and a link-local address is unusable off its link.
bool canBeAsked(std::string_view address) {
  return addressText(address) && !isLinkLocal(address) &&
         address.find_first_not_of('\0') != std::string_view::npos;
}

/// The ifIndex of the link that has `address`, or zero if the agent's IP-MIB does not tell.
std::uint32_t linkWith(Client& client, const std::string& address) {
  const Oid counted = spell(address);
  for (const auto& [column, index] :
       {std::pair(mib::kAddressLink, Oid{address.size() == 4 ? 1U : 2U} + counted),
        {mib::kIpv4AddressLink, Oid(counted.begin() + 1, counted.end())}}) {
    if (const Number link = client.get({column}, index).value_or(Row{}).number(column))
      return static_cast<std::uint32_t>(*link);
  }
  return 0;
}

/// Only mpls-agentd reports that MPLS input is off on a link.
bool refusesLabels(Client& client, std::uint32_t link) {
  const Oid& input = mib::kLinkInput;
  return link != 0 && client.get({input}, {link}).value_or(Row{}).number(input) == mib::kFalse;
}

/// Finds what the router does with the packet, or why that cannot be said.
Result<> resolve(Hop& hop, Client& client, Lfib& lfib) {
  const std::uint64_t label = hop.stack.front();
  return lfib.holding(static_cast<std::uint32_t>(label)).transform([&](std::vector<Lsp> lsps) {
    const size_t elsewhere = std::erase_if(lsps, [&](const Lsp& lsp) {
      return hop.link != 0 && lsp.link && !lfib.links().isOrLiesOn(lsp.link, hop.link);
    });
    // Other agents may have the label both in the link's own space and in the platform's.
    if (hop.link != 0) prefer(lsps, [](const Lsp& lsp) { return lsp.link.has_value(); });
    if (lsps.size() > 1) {
      hop.doubt = std::format("label {} has {} LSPs, and the link that it comes by is not known",
                              label, lsps.size());
    } else if (lsps.empty()) {
      hop.problem =
          std::format("no LSP has label {}{}", label,
                      elsewhere != 0 ? " on link " + cell(lfib.links().at(hop.link)) : "");
    } else {
      hop.lsp = std::move(lsps.front());
      if (hop.lsp->branches.empty()) hop.problem = "its in-segment has no cross-connect";
      if (const std::uint32_t link = hop.isBeneath ? raw(model::kLoopback) : hop.link;
          refusesLabels(client, link))
        hop.problem = inputIsOff(*lfib.links().at(link));
    }
  });
}

/// `address` is the one that the packet was sent to; empty if it has not left the router.
Result<> visit(Hop& hop, const std::string& address, const Credentials& credentials) {
  Result<Client> client = Client::open(credentials, hop.agent);
  if (!client) return passOn(client);
  Result<Lfib> lfib = client->checkServed().and_then([&] { return Lfib::open(*client); });
  if (!lfib) return passOn(lfib);
  hop.addresses = readAddresses(*client).value_or(OwnAddresses{});
  if (!address.empty()) hop.link = linkWith(*client, address);
  return resolve(hop, *client, *lfib);
}

class Tracer {
 public:
  explicit Tracer(const Context& context) : context_(context) {}

  Result<std::deque<Hop>> run(Hop start) {
    Hop& first = hops_.emplace_back(std::move(start));
    // If the first agent fails, there is no trace to show.
    const Result<> found = first.lsp ? Result<>() : resolve(first, context_.client, context_.lfib);
    if (!found) return passOn(found);
    first.addresses = readAddresses(context_.client).value_or(OwnAddresses{});
    follow(0);
    return std::move(hops_);
  }

 private:
  void ask(Hop& hop, const std::string& address) {
    const auto known = silent_.find(hop.agent);
    const Result<> asked = known != silent_.end() ? std::unexpected(known->second)
                                                  : visit(hop, address, context_.credentials);
    if (asked) return;
    silent_.emplace(hop.agent, asked.error());
    hop.problem = asked.error().message;
  }

  void follow(size_t number) {
    Hop& hop = hops_[number];
    if (!hop.lsp) return;
    path_.push_back(number);
    for (const Branch& branch : hop.lsp->branches) hop.ways.push_back(take(hop, branch));
    path_.pop_back();
  }

  /// Continues past a branch that is down, so that one trace shows every fault.
  Hop::Way take(const Hop& from, const Branch& branch) {
    Hop next{from.agent, stackAfter(from, branch), branch.isLocal() ? from.link : 0};
    next.isBeneath = branch.isLocal();
    if (next.stack.empty()) return {};
    if (!branch.isLocal() && !canBeAsked(branch.nextHop))
      return {{}, false, {}, "it has no next hop address at which an agent could be asked"};
    if (!branch.isLocal())
      next.agent = agentAt(*addressText(branch.nextHop), context_.options.agent);
    const auto hasSameAgent = [&](const Hop& earlier) { return earlier.agent == next.agent; };
    if (const std::optional<Hop::Way> known = wayToKnown(next, hasSameAgent)) return *known;
    if (hops_.size() == kMostHops || path_.size() == kLongestPath)
      return {{}, false, {}, "the trace is too long"};
    ask(next, branch.nextHop);
    // Another link of a router that is listed, as under ECMP. That link may give the label another
    // LSP.
    const auto hasSameLsp = [&](const Hop& earlier) {
      return earlier.isAtRouterOf(next) && earlier.lsp && next.lsp && !earlier.problem &&
             !next.problem && earlier.lsp->inSegment == next.lsp->inSegment;
    };
    if (const std::optional<Hop::Way> known = wayToKnown(next, hasSameLsp)) return *known;
    const size_t number = hops_.size();
    hops_.push_back(std::move(next));
    follow(number);
    return {number};
  }

  std::optional<Hop::Way> wayToKnown(const Hop& next, const auto& isSamePlace) const {
    for (const size_t number : path_) {
      const Hop& earlier = hops_[number];
      // This is a loop even if the stack has grown, since the packet would keep coming back.
      if (isSamePlace(earlier) && !earlier.stack.empty() &&
          earlier.stack.front() == next.stack.front() && earlier.stack.size() <= next.stack.size())
        return {
            {number, true,
             std::format("it loops back to label {} at {}", next.stack.front(), earlier.agent)}};
    }
    for (size_t number = 0; number < hops_.size(); ++number) {
      if (isSamePlace(hops_[number]) && hops_[number].stack == next.stack) return {{number}};
    }
    return std::nullopt;
  }

  const Context& context_;
  std::deque<Hop> hops_;
  std::vector<size_t> path_;
  std::map<std::string, Error> silent_;  ///< agents that failed, so that each times out only once
};

}  // namespace

Result<std::deque<Hop>> traceLabel(const Context& context, std::uint32_t link,
                                   std::uint32_t label) {
  return Tracer(context).run({context.options.agent, {label}, link});
}

Result<std::deque<Hop>> traceFrom(const Context& context, Lsp origin) {
  Hop start{context.options.agent, {}, 0, std::move(origin)};
  if (start.lsp->label) start.stack.push_back(*start.lsp->label);
  return Tracer(context).run(std::move(start));
}

}  // namespace agentd::ctl
