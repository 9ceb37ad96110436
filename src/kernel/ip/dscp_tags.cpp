#include "dscp_tags.h"

#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <nftables/libnftables.h>

#include <cerrno>
#include <memory>
#include <string>

#include "model/links.h"

namespace agentd::kernel {
namespace {

constexpr std::string_view kTableName = "mpls-agentd";

/// Only numbers and addresses go into the text, never a name.
std::string taggingRuleOf(const DscpTag& tag) {
  const model::FtnMatch& match = tag.match;
  std::string rule = std::format("ip dscp {} meta mark & {:#x} == 0", *match.dscp, kTopOctet);
  const auto addAddresses = [&](std::string_view field,
                                const std::optional<model::AddressRange>& range) {
    if (range) rule += std::format(" ip {} {}", field, range->text());
  };
  // Leaving out a condition only tags more packets. Fragments match a range that ends at 65535.
  const auto addPorts = [&](std::string_view field, const std::optional<model::PortRange>& range) {
    if (range && range->last != UINT16_MAX)
      rule += std::format(" th {0} >= {1} th {0} <= {2}", field, range->first, range->last);
  };
  for (const auto& [mark, mask] : tag.spared)
    rule += std::format(" meta mark & {:#x} != {:#x}", mask, mark & mask);
  addAddresses("saddr", match.source);
  addAddresses("daddr", match.destination);
  if (match.protocol) rule += std::format(" meta l4proto {}", *match.protocol);
  addPorts("sport", match.sourcePorts);
  addPorts("dport", match.destinationPorts);
  return std::format("{} meta mark set meta mark | {:#x} accept\n", rule, DscpTag::of(*match.dscp));
}

std::string tableOf(std::span<const DscpTag> tags) {
  std::string arriving;
  std::string local;
  model::OrderedSet<std::uint8_t> values;
  for (const DscpTag& tag : tags) {
    const std::string rule = taggingRuleOf(tag);
    arriving += tag.from == IfIndex{} ? rule : std::format("meta iif {} {}", tag.from, rule);
    if (tag.from == IfIndex{} || tag.from == model::kLoopback) local += rule;
    values.insert(*tag.match.dscp);
  }
  std::string clearing;
  for (const std::uint8_t dscp : values) {
    clearing +=
        std::format("ip dscp {} meta mark & {:#x} == {:#x} meta mark set meta mark & {:#x}\n", dscp,
                    kTopOctet, DscpTag::of(dscp), ~kTopOctet);
  }
  const auto chain = [](std::string_view type, std::string_view hook, int priority,
                        const std::string& rules) {
    return std::format("chain on_{1} {{\ntype {0} hook {1} priority {2};\n{3}}}\n", type, hook,
                       priority, rules);
  };
  std::string chains = chain("filter", "prerouting", INT32_MAX, arriving) +
                       chain("route", "output", INT32_MAX, local);
  for (const std::string_view hook : {"input", "forward", "postrouting"})
    chains += chain("filter", hook, -INT32_MAX, clearing);
  return std::format("table ip {} {{\n{}}}\n", kTableName, chains);
}

/// Runs the commands as one transaction.
Result<> runNft(const std::string& commands) {
  const std::unique_ptr<nft_ctx, void (*)(nft_ctx*)> context(nft_ctx_new(NFT_CTX_DEFAULT),
                                                             nft_ctx_free);
  if (!context || nft_ctx_buffer_error(context.get()) != 0 ||
      nft_ctx_buffer_output(context.get()) != 0)
    return failure("cannot start libnftables");
  if (nft_run_cmd_from_buffer(context.get(), commands.c_str()) == 0) return {};
  const std::string_view error = nft_ctx_get_error_buffer(context.get());
  return failure("{}", error.substr(0, error.find('\n')));
}

}  // namespace

Result<> DscpTags::set(std::span<const DscpTag> tags) {
  // This comes first also because libnftables ends the process if it cannot open such a socket.
  if (!events_) {
    Result<Socket> events = Socket::subscribe({NFNLGRP_NFTABLES}, NETLINK_NETFILTER);
    if (!events) return passOn(events);
    if (auto added = sockets_.add(events->descriptor()); !added) return added;
    events_ = std::move(*events);
  }
  Result<> done = runNft(std::format("add table ip {0}\ndelete table ip {0}\n{1}", kTableName,
                                     tags.empty() ? "" : tableOf(tags)));
  static_cast<void>(wasDisturbed());  // by this call
  if (tags.empty()) events_.reset();
  return done;
}

bool DscpTags::wasDisturbed() {
  bool disturbed = false;
  while (events_) {
    const Result<Bytes> datagram = events_->receive();
    if (!datagram && datagram.error().code != ENOBUFS) break;
    disturbed = disturbed || !datagram;
    forEachMessage(datagram.value_or(Bytes()), [&](const Message& message) {
      // The messages of tables, chains and rules all name their table in this attribute.
      const Attributes attributes(skip(message.payload, sizeof(nfgenmsg)));
      disturbed = disturbed || asString(attributes[NFTA_TABLE_NAME]) == kTableName;
    });
  }
  return disturbed;
}

}  // namespace agentd::kernel
