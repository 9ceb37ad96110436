#include "filters.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <algorithm>

namespace agentd::kernel {
namespace {

using model::Direction;

/// Filters of different kinds cannot share a priority, so ours avoids the commonly used ones.
constexpr std::uint32_t kUsualPriority = kOwnProtocol;

tcmsg headerFor(IfIndex link, std::uint32_t parent, std::uint32_t handle = 0) {
  tcmsg header{};
  header.tcm_ifindex = static_cast<int>(link);
  header.tcm_parent = parent;
  header.tcm_handle = handle;
  return header;
}

tcmsg qdiscHeader(IfIndex link) { return headerFor(link, TC_H_CLSACT, TC_H_MAKE(TC_H_CLSACT, 0U)); }

std::uint32_t parentOf(Direction side) {
  return TC_H_MAKE(TC_H_CLSACT, side == Direction::in ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS);
}

/// A shared block is addressed by its own index, not by a link's.
tcmsg filterHeader(IfIndex link, Direction side, std::uint32_t block, std::uint32_t priority) {
  tcmsg header = block != 0 ? headerFor(IfIndex{TCM_IFINDEX_MAGIC_BLOCK}, block, kFilterHandle)
                            : headerFor(link, parentOf(side), kFilterHandle);
  header.tcm_info = priority << kFilterPriorityShift | htons(ETH_P_ALL);
  return header;
}

}  // namespace

const Filter* FilterList::ours() const {
  const auto found = std::find_if(filters_.begin(), filters_.end(),
                                  [](const Filter& filter) { return filter.isOurs; });
  return found != filters_.end() ? &*found : nullptr;
}

/// IP filters count at egress, since our packets leave as IP after the last pop (PHP).
bool FilterList::seesOurPackets(const Filter& filter) const {
  const std::uint16_t protocol = filter.protocol;
  const bool isIp = protocol == ETH_P_IP || protocol == ETH_P_IPV6;
  return filter.isRule && !filter.isOurs &&
         (protocol == ETH_P_ALL || protocol == ETH_P_MPLS_UC || (isIp && side_ == Direction::out));
}

const Filter* FilterList::obstacle() const {
  for (const Filter& filter : filters_) {
    if (filter.isOurs) break;
    if (seesOurPackets(filter) && !filter.passesOn) return &filter;
  }
  return nullptr;
}

bool FilterList::hasOthers() const {
  return std::any_of(filters_.begin(), filters_.end(),
                     [&](const Filter& filter) { return seesOurPackets(filter); });
}

const Filter* FilterList::firstAt(std::uint32_t priority) const {
  const auto found = std::find_if(filters_.begin(), filters_.end(), [&](const Filter& filter) {
    return filter.priority == priority;
  });
  return found != filters_.end() ? &*found : nullptr;
}

std::uint32_t FilterList::bestPriority() const {
  const Filter* ahead = obstacle();
  const std::uint32_t latest = std::min(kUsualPriority, ahead != nullptr ? ahead->priority : ~0U);
  for (std::uint32_t priority = latest; priority > 0; --priority) {
    if (firstAt(priority) == nullptr) return priority;
  }
  // Of the eBPF filters at one priority, the newest runs first.
  for (std::uint32_t priority = latest; priority > 0; --priority) {
    const Filter& holder = *firstAt(priority);
    if (holder.kind == "bpf" && holder.protocol == ETH_P_ALL) return priority;
  }
  std::uint32_t priority = kUsualPriority;
  while (firstAt(priority) != nullptr) ++priority;
  return priority;
}

Result<Filters> Filters::open() {
  return Socket::open().transform([](Socket socket) { return Filters(std::move(socket)); });
}

Result<FilterList> Filters::list(IfIndex link, Direction side) {
  Request request(RTM_GETTFILTER, NLM_F_DUMP, headerFor(link, parentOf(side)));
  std::vector<Filter> filters;
  const Result<> asked = socket_.ask(request, [&](const Message& message) {
    if (auto filter = parseFilter(message)) filters.push_back(std::move(*filter));
  });
  return asked.transform([&] { return FilterList(side, std::move(filters)); });
}

Result<Filters::Qdisc> Filters::qdiscOf(IfIndex link, Direction side) {
  Request query(RTM_GETQDISC, NLM_F_DUMP, tcmsg{});
  Qdisc qdisc;
  const Result<> asked = socket_.ask(query, [&](const Message& message) {
    const auto header = read<tcmsg>(message.payload);
    if (!header || header->tcm_ifindex != static_cast<int>(link) ||
        header->tcm_parent != TC_H_CLSACT)
      return;
    const Attributes attributes(skip(message.payload, sizeof(tcmsg)));
    const Bytes block = attributes[side == Direction::in ? TCA_INGRESS_BLOCK : TCA_EGRESS_BLOCK];
    qdisc = {asString(attributes[TCA_KIND]) == "clsact", read<std::uint32_t>(block).value_or(0)};
  });
  return asked.transform([&] { return qdisc; });
}

Result<bool> Filters::ensureQdisc(IfIndex link, Direction side) {
  Request add(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, qdiscHeader(link));
  add.put(TCA_KIND, "clsact");
  const Result<> added = socket_.ask(add);
  if (added || added.error().code != EEXIST) return added.transform([] { return true; });
  if (side == Direction::in) return false;

  // The older "ingress" discipline sits in the same place, and would run an egress filter on input.
  const Result<Qdisc> qdisc = qdiscOf(link, side);
  if (!qdisc) return passOn(qdisc);
  if (qdisc->isClsact) return false;
  return failure("its \"ingress\" qdisc has no egress hook: replace it with clsact");
}

Result<> Filters::put(IfIndex link, Direction side, std::uint32_t priority, int fd) {
  const auto putIn = [&](std::uint32_t block) {
    Request request(RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE,
                    filterHeader(link, side, block, priority));
    request.put(TCA_KIND, "bpf");
    request.nest(TCA_OPTIONS, [&] {
      request.put(TCA_BPF_FD, static_cast<std::uint32_t>(fd));
      request.put(TCA_BPF_NAME, kFilterName);
      request.put(TCA_BPF_FLAGS, std::uint32_t{TCA_BPF_FLAG_ACT_DIRECT});
      request.put(TCA_BPF_FLAGS_GEN, std::uint32_t{TCA_CLS_FLAGS_SKIP_HW});
    });
    return socket_.ask(request);
  };
  Result<> direct = putIn(0);
  if (direct || direct.error().code != EOPNOTSUPP) return direct;
  return qdiscOf(link, side).and_then([&](const Qdisc& qdisc) { return putIn(qdisc.block); });
}

Result<> Filters::remove(IfIndex link, Direction side, const Filter& ours) {
  Request request(RTM_DELTFILTER, 0, filterHeader(link, side, ours.block, ours.priority));
  request.put(TCA_KIND, "bpf");
  return socket_.ask(request);
}

Result<bool> Filters::removeQdiscIfEmpty(IfIndex link) {
  for (const Direction side : {Direction::in, Direction::out}) {
    const auto filters = list(link, side);
    if (!filters) return passOn(filters);
    if (!filters->empty()) return false;
  }
  Request request(RTM_DELQDISC, 0, qdiscHeader(link));
  request.put(TCA_KIND, "clsact");
  const Result<> removed = socket_.ask(request);
  // ENOENT and EINVAL mean that the qdisc is gone already, or that another kind has replaced it.
  const bool gone = removed || removed.error().code == ENOENT || removed.error().code == EINVAL;
  return gone ? Result<bool>(true) : passOn(removed);
}

}  // namespace agentd::kernel
