#include "neighbour_messages.h"

#include <linux/if_addr.h>
#include <netinet/in.h>

#include "ip_route_messages.h"

namespace agentd::kernel {
namespace {

std::optional<model::Address> addressOf(std::uint8_t family, Bytes bytes) {
  const bool fits = (family == AF_INET && bytes.size() == sizeof(in_addr)) ||
                    (family == AF_INET6 && bytes.size() == sizeof(in6_addr));
  return fits ? std::optional(model::Address(asText(bytes))) : std::nullopt;
}

NeighbourEntry::State stateOf(const Message& message, const ndmsg& header) {
  using enum NeighbourEntry::State;
  const auto is = [&](unsigned states) { return (header.ndm_state & states) != 0; };
  if (message.type == RTM_DELNEIGH) return absent;
  // An entry also fails just before a program deletes it. That event has the program's port.
  if (is(NUD_FAILED)) return message.port == 0 || message.sequence != 0 ? failed : absent;
  if (is(NUD_INCOMPLETE | NUD_PROBE)) return asking;
  if (header.ndm_state == NUD_NONE) return absent;
  if (is(NUD_PERMANENT | NUD_NOARP) || (header.ndm_flags & NTF_EXT_LEARNED) != 0) return fixed;
  return is(NUD_REACHABLE) ? reachable : stale;
}

}  // namespace

std::optional<Neighbours::Events::value_type> parseNeighbour(const Message& message) {
  constexpr std::int64_t kMillisecondsPerTick = 10;
  const auto header = read<ndmsg>(message.payload);
  if (!header || (header->ndm_flags & NTF_PROXY) != 0) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(ndmsg)));
  const auto address = addressOf(header->ndm_family, attributes[NDA_DST]);
  if (!address) return std::nullopt;
  const auto times = read<nda_cacheinfo>(attributes[NDA_CACHEINFO]).value_or(nda_cacheinfo{});
  return std::pair(
      model::Neighbour{IfIndex{static_cast<std::uint32_t>(header->ndm_ifindex)}, *address},
      NeighbourEntry{
          stateOf(message, *header),
          model::Address(asText(attributes[NDA_LLADDR]).substr(0, model::Address::kCapacity)),
          std::chrono::milliseconds(times.ndm_confirmed * kMillisecondsPerTick),
          (header->ndm_flags & NTF_EXT_LEARNED) != 0 ||
              read<std::uint32_t>(attributes[NDA_FLAGS_EXT]).value_or(0) != 0});
}

ndmsg neighbourHeader(const model::Neighbour& neighbour) {
  ndmsg header{};
  header.ndm_family = familyOfAddresses(neighbour.address.size());
  header.ndm_ifindex = static_cast<int>(raw(neighbour.link));
  return header;
}

std::optional<std::pair<model::Address, model::LinkAddress>> parseOwnAddress(
    const Message& message) {
  const auto header = read<ifaddrmsg>(message.payload);
  if (!header || header->ifa_scope >= RT_SCOPE_LINK || (header->ifa_flags & IFA_F_TENTATIVE) != 0)
    return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(ifaddrmsg)));
  // With a peer, IFA_ADDRESS is the peer's.
  const Bytes local = attributes[IFA_LOCAL];
  const auto address =
      addressOf(header->ifa_family, local.empty() ? attributes[IFA_ADDRESS] : local);
  if (!address) return std::nullopt;
  return std::pair(*address, model::LinkAddress{IfIndex{header->ifa_index}, header->ifa_prefixlen});
}

}  // namespace agentd::kernel
