#include "rule_messages.h"

#include <netinet/in.h>

#include "ip_route_messages.h"

namespace agentd::kernel {
namespace {

/// This is FRA_DSCP, which Debian 12's headers lack.
constexpr std::uint16_t kRuleDscp = 25;

static_assert(sizeof(model::PortRange) == sizeof(fib_rule_port_range));

}  // namespace

fib_rule_hdr ruleHeader(const PolicyRule& rule) {
  fib_rule_hdr header{};
  header.family = familyOfAddresses(rule.addressSize);
  header.dst_len = rule.destination.length;
  header.src_len = rule.source.length;
  header.tos = rule.tos;
  header.action = FR_ACT_NOP;
  if (rule.action == PolicyRule::Action::lookUp) header.action = FR_ACT_TO_TBL;
  if (rule.action == PolicyRule::Action::jump) header.action = FR_ACT_GOTO;
  header.flags = rule.isInverted ? FIB_RULE_INVERT : 0;
  return header;
}

void putRule(Request& request, const PolicyRule& rule) {
  request.putValue(FRA_PROTOCOL, kOwnProtocol);
  request.put(FRA_PRIORITY, rule.priority);
  if (rule.target != 0)
    request.put(rule.action == PolicyRule::Action::jump ? FRA_GOTO : FRA_TABLE, rule.target);
  if (!rule.from.empty()) request.put(FRA_IIFNAME, rule.from.octets());
  if (rule.source.length != 0) request.putOctets(FRA_SRC, rule.source.address.view());
  if (rule.destination.length != 0) request.putOctets(FRA_DST, rule.destination.address.view());
  if (rule.protocol != 0) request.putValue(FRA_IP_PROTO, rule.protocol);
  if (rule.sourcePorts) request.putValue(FRA_SPORT_RANGE, *rule.sourcePorts);
  if (rule.destinationPorts) request.putValue(FRA_DPORT_RANGE, *rule.destinationPorts);
  if (rule.dscp) request.putValue(kRuleDscp, *rule.dscp);
  if (rule.tag == 0) return;
  request.put(FRA_FWMARK, rule.tag);
  request.put(FRA_FWMASK, kTopOctet);
}

std::optional<RuleMessage> parseRule(const Message& message) {
  const auto header = read<fib_rule_hdr>(message.payload);
  if (!header || (header->family != AF_INET && header->family != AF_INET6)) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(fib_rule_hdr)));
  const auto number = [&](std::uint16_t type) {
    return read<std::uint32_t>(attributes[type]).value_or(0);
  };
  const auto prefix = [&](std::uint16_t type, std::uint8_t length) {
    return model::Prefix{
        model::Address(asText(attributes[type]).substr(0, model::Address::kCapacity)), length};
  };
  const auto ports = [&](std::uint16_t type) -> std::optional<model::PortRange> {
    const auto range = read<fib_rule_port_range>(attributes[type]);
    return range ? std::optional(model::PortRange{range->start, range->end}) : std::nullopt;
  };
  PolicyRule rule{.addressSize = header->family == AF_INET ? sizeof(in_addr) : sizeof(in6_addr),
                  .priority = number(FRA_PRIORITY),
                  .from = model::LinkName(
                      asString(attributes[FRA_IIFNAME]).substr(0, model::LinkName::kCapacity)),
                  .isInverted = (header->flags & FIB_RULE_INVERT) != 0,
                  .source = prefix(FRA_SRC, header->src_len),
                  .destination = prefix(FRA_DST, header->dst_len),
                  .protocol = read<std::uint8_t>(attributes[FRA_IP_PROTO]).value_or(0),
                  .sourcePorts = ports(FRA_SPORT_RANGE),
                  .destinationPorts = ports(FRA_DPORT_RANGE),
                  .dscp = read<std::uint8_t>(attributes[kRuleDscp]),
                  .tos = header->tos,
                  .tag = number(FRA_FWMARK)};
  if (header->action == FR_ACT_TO_TBL || header->action == FR_ACT_GOTO) {
    const bool jumps = header->action == FR_ACT_GOTO;
    rule.action = jumps ? PolicyRule::Action::jump : PolicyRule::Action::lookUp;
    rule.target = number(jumps ? FRA_GOTO : FRA_TABLE);
  }
  RuleMessage parsed{rule, read<std::uint8_t>(attributes[FRA_PROTOCOL]) == kOwnProtocol};
  if (const MarkSelector marks{number(FRA_FWMARK), number(FRA_FWMASK)};
      !parsed.isOwn && header->family == AF_INET && marks.mark != 0 &&
      (marks.mask & kTopOctet) != 0)
    parsed.wholeMark = marks;
  return parsed;
}

}  // namespace agentd::kernel
