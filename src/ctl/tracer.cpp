#include "tracer.h"

#include <fmt/format.h>

#include "text.h"

namespace agentd::ctl {
namespace {

constexpr size_t kMostHops = 4096;
constexpr size_t kLongestPath = 255;  // no TTL is greater
constexpr std::uint64_t kFirstLabel = 16;

/// Another host, on the port and by the protocol of `first`.
std::string agentAt(const std::string& address, std::string_view first) {
  const size_t colon = first.rfind(':');
  const bool isIpv6 = address.find(':') != std::string::npos;
  const bool isBareIpv6 =
      first.find("::") != std::string_view::npos && first.find(']') == std::string_view::npos;
  const bool hasPort = colon != std::string_view::npos && !isBareIpv6 &&
                       grammar::parseNumber(first.substr(colon + 1));
  const std::string_view port = hasPort ? first.substr(colon) : "";
  const bool overTcp = first.starts_with("tcp:") || first.starts_with("tcp6:");
  if (isIpv6) return fmt::format("{}6:[{}]{}", overTcp ? "tcp" : "udp", address, port);
  return fmt::format("{}{}{}", overTcp ? "tcp:" : "", address, port);
}

/// The stack that the next look-up sees. Null labels need none.
std::vector<std::uint64_t> stackAfter(const Hop& hop, const Branch& branch) {
  std::vector<std::uint64_t> stack = branch.labels;
  const auto pops = static_cast<std::ptrdiff_t>(
      std::clamp<std::uint64_t>(hop.lsp->pops.value_or(1), 1, hop.stack.size()));
  stack.insert(stack.end(), hop.stack.begin() + pops, hop.stack.end());
  stack.erase(stack.begin(), std::find_if(stack.begin(), stack.end(), [](std::uint64_t label) {
                return label >= kFirstLabel;
              }));
  return stack;
}

class Tracer {
 public:
  explicit Tracer(const Context& context) : context_(context) {}

  Result<std::deque<Hop>> run(std::uint32_t label) {
    // If the first agent fails, there is no trace to show.
    auto lsps = context_.lfib.withLabel(label);
    if (!lsps) return passOn(lsps);
    hops_.push_back({context_.options.agent, {label}});
    follow(0, lsps);
    return std::move(hops_);
  }

 private:
  Result<std::vector<Lsp>> lookUp(const Hop& hop) {
    if (const auto known = silent_.find(hop.agent); known != silent_.end())
      return tl::unexpected(known->second);
    auto lsps = Client::open(context_.credentials, hop.agent).and_then([&](Client client) {
      return Lfib::open(client).and_then(
          [&](Lfib lfib) { return lfib.withLabel(static_cast<std::uint32_t>(hop.stack.front())); });
    });
    if (!lsps) silent_.emplace(hop.agent, lsps.error());
    return lsps;
  }

  void follow(size_t number, const Result<std::vector<Lsp>>& lsps) {
    Hop& hop = hops_[number];
    if (!lsps) {
      hop.problem = lsps.error().message;
    } else if (lsps->empty()) {
      hop.problem = fmt::format("no LSP has label {}", hop.stack.front());
    } else if (lsps->size() > 1) {
      hop.problem =
          fmt::format("label {} has an LSP on each of {} links, and which is meant cannot be told",
                      hop.stack.front(), lsps->size());
    } else {
      hop.lsp = lsps->front();
      if (hop.lsp->branches.empty()) hop.problem = "its in-segment has no cross-connect";
      path_.push_back(number);
      for (const Branch& branch : hop.lsp->branches) hop.ways.push_back(take(hop, branch));
      path_.pop_back();
    }
  }

  /// Goes on past a branch that is down, so that one trace shows all that needs mending.
  Hop::Way take(const Hop& from, const Branch& branch) {
    Hop next{from.agent, stackAfter(from, branch)};
    if (next.stack.empty()) return {};
    if (!branch.isLocal() && !branch.nextHop)
      return {{}, false, "it has no next hop whose agent could be asked"};
    if (!branch.isLocal()) next.agent = agentAt(*branch.nextHop, context_.options.agent);
    for (const size_t number : path_) {
      const Hop& earlier = hops_[number];
      // With a stack that has grown it will come here again and again, all the same.
      if (earlier.agent == next.agent && earlier.stack.front() == next.stack.front() &&
          earlier.stack.size() <= next.stack.size())
        return {number, true,
                fmt::format("it loops back to label {} at {}", next.stack.front(), next.agent)};
    }
    for (size_t number = 0; number < hops_.size(); ++number) {
      if (hops_[number].agent == next.agent && hops_[number].stack == next.stack) return {number};
    }
    if (hops_.size() == kMostHops || path_.size() == kLongestPath)
      return {{}, false, "the trace is too long to go on"};
    const size_t number = hops_.size();
    follow(number, lookUp(hops_.emplace_back(std::move(next))));
    return {number};
  }

  const Context& context_;
  std::deque<Hop> hops_;
  std::vector<size_t> path_;
  std::map<std::string, Error> silent_;  ///< so that each is waited for once
};

}  // namespace

Result<std::deque<Hop>> traceLabel(const Context& context, std::uint32_t label) {
  return Tracer(context).run(label);
}

}  // namespace agentd::ctl
