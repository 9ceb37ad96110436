#include "grammar/head_end.h"

#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <utility>

namespace agentd::grammar {
namespace {

model::LsrId takeLsrId(Words& words, const std::string& keyword) {
  if (!words.accept(keyword)) words.rejectNext('"' + keyword + '"');
  const model::Address address = takeAddress(words);
  if (address.size() != 4) Words::reject(textOf(address), "an LSR ID, written as an IPv4 address");
  std::uint32_t id = 0;
  for (const char octet : address.view()) id = id << 8U | static_cast<std::uint8_t>(octet);
  return model::LsrId{id};
}

std::vector<Branch> takeFirstBranches(Words& words, std::string_view starter) {
  std::vector<Branch> branches = takeBranches(words);
  if (std::any_of(branches.begin(), branches.end(),
                  [](const Branch& one) { return one.labels.empty(); }))
    throw SyntaxError(
        std::format(R"({} starts with a label, so it has no "pop" or "local")", starter));
  return branches;
}

std::uint8_t takeProtocol(Words& words) {
  static constexpr auto kNames =
      std::to_array<std::pair<std::string_view, std::uint8_t>>({{"icmp", IPPROTO_ICMP},
                                                                {"tcp", IPPROTO_TCP},
                                                                {"udp", IPPROTO_UDP},
                                                                {"gre", IPPROTO_GRE},
                                                                {"esp", IPPROTO_ESP},
                                                                {"icmpv6", IPPROTO_ICMPV6},
                                                                {"sctp", IPPROTO_SCTP}});
  for (const auto& [name, number] : kNames) {
    if (words.accept(name)) return number;
  }
  return static_cast<std::uint8_t>(
      words.takeNumber("tcp, udp, sctp, icmp, icmpv6, gre, esp or a protocol number", 1, 254));
}

model::PortRange takePorts(Words& words) {
  constexpr std::string_view kExpected =
      "a port from 0 to 65535, or a rising range such as 5060-5061";
  const std::string_view word = words.take(kExpected);
  const std::vector<std::string_view> ends = split(word, '-');
  const auto first = parseNumber(ends.front());
  const auto last = parseNumber(ends.back());
  if (ends.size() > 2 || !first || !last || *first > *last || *last > UINT16_MAX)
    Words::reject(word, kExpected);
  return {static_cast<std::uint16_t>(*first), static_cast<std::uint16_t>(*last)};
}

model::AddressRange takeAddresses(Words& words, model::AddressType& family) {
  const model::Prefix prefix = takePrefix(words);
  const model::AddressType other = std::exchange(family, addressTypeOf(prefix.address));
  if (other != model::AddressType::unknown && other != family)
    throw SyntaxError(R"("from" and "to" must both be IPv4, or both IPv6)");
  return prefix.range();
}

}  // namespace

model::Prefix takePrefix(Words& words) {
  constexpr std::string_view kExpected = "an IPv4 or IPv6 prefix, such as 192.0.2.0/24";
  const std::string_view word = words.take(kExpected);
  const std::vector<std::string_view> parts = split(word, '/');
  const std::optional<model::Address> address = parseAddress(parts[0]);
  if (!address || parts.size() > 2) Words::reject(word, kExpected);
  const auto bits = static_cast<std::uint32_t>(address->size() * 8);
  const std::optional<std::uint32_t> length = parts.size() == 2 ? parseNumber(parts[1]) : bits;
  if (!length || *length > bits) Words::reject(word, kExpected);
  const auto prefix = model::Prefix::of(*address, *length);
  if (prefix.address != *address)
    throw SyntaxError(
        std::format("{:?} has bits beyond its length: the prefix is {}", word, prefix.text()));
  return prefix;
}

std::string takeTunnelName(Words& words) {
  constexpr size_t kLongest = 255;
  const std::string_view word = words.take("a name");
  // The shell has already taken the quotes off a command's words.
  const std::string_view name = words.isLine() ? unquoted(words, word) : word;
  if (name.empty()) Words::reject(name, "a name");
  if (name.size() > kLongest) Words::reject(name, "a name of at most 255 octets");
  return std::string(name);
}

Tunnel takeTunnel(Words& words) {
  Tunnel tunnel{takeTunnelName(words), takeLsrId(words, "from"), takeLsrId(words, "to")};
  do tunnel.paths.push_back({takeFirstBranches(words, "a tunnel"), words.accept("load-share")});
  while (words.accept("backup"));
  for (bool hasOption = false; !words.atEnd(); hasOption = true) {
    if (words.acceptOnce("disable", tunnel.isDisabled)) {
      tunnel.isDisabled = true;
    } else if (!tunnel.options.accept(words)) {
      words.rejectNext(std::format(R"({}"bandwidth", "priority", "check" or "disable")",
                                   hasOption ? "" : R"("out", "load-share", "backup", )"));
    }
  }
  return tunnel;
}

bool TunnelOptions::accept(Words& words) {
  auto& [kbps, setup, holding] = reservation;
  if (words.acceptOnce("bandwidth", kbps != 0)) {
    kbps = takeKbps(words);
  } else if (words.acceptOnce("priority", setup != 0 || holding != 0)) {
    setup = static_cast<std::uint8_t>(words.takeNumber("a setup priority", 0, 7));
    holding = static_cast<std::uint8_t>(words.takeNumber("a holding priority", 0, 7));
  } else if (words.acceptOnce("check", checkMs != 0)) {
    checkMs =
        words.takeNumber("an interval in milliseconds", model::kMinCheckMs, model::kMaxCheckMs);
  } else {
    return false;
  }
  return true;
}

FtnSelector takeFtnSelector(Words& words) {
  FtnSelector selector;
  model::FtnMatch& match = selector.match;
  const auto acceptOnce = [&](std::string_view keyword, bool isTaken) {
    if (isTaken && words.sees(keyword))
      throw SyntaxError(std::format("the rule has {:?} twice", keyword));
    return words.accept(keyword);
  };
  while (true) {
    if (acceptOnce("in", !selector.link.empty())) {
      selector.link = model::LinkName(takeName(words, false));
    } else if (acceptOnce("from", match.source.has_value())) {
      match.source = takeAddresses(words, match.family);
    } else if (acceptOnce("to", match.destination.has_value())) {
      match.destination = takeAddresses(words, match.family);
    } else if (acceptOnce("proto", match.protocol.has_value())) {
      match.protocol = takeProtocol(words);
    } else if (acceptOnce("sport", match.sourcePorts.has_value())) {
      match.sourcePorts = takePorts(words);
    } else if (acceptOnce("dport", match.destinationPorts.has_value())) {
      match.destinationPorts = takePorts(words);
    } else if (acceptOnce("dscp", match.dscp.has_value())) {
      match.dscp = static_cast<std::uint8_t>(words.takeNumber("a DSCP", 0, 63));
    } else {
      break;
    }
  }
  if (const auto why = match.whyNoPacket()) throw SyntaxError(*why);
  return selector;
}

FtnRule takeFtnRule(Words& words) {
  const FtnSelector selector = takeFtnSelector(words);
  if (words.accept("tunnel")) return {selector, takeTunnelName(words)};
  if (!words.sees("out") && !words.sees("local"))
    words.rejectNext(R"("in", "from", "to", "proto", "sport", "dport", "dscp", "tunnel" or "out")");
  std::vector<Branch> branches = takeFirstBranches(words, "an LSP");
  if (branches.size() > 1) throw SyntaxError("a rule has one branch: for several, name a tunnel");
  return {selector, std::move(branches[0])};
}

}  // namespace agentd::grammar
