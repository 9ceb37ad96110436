#include "filters.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

namespace agentd::kernel {
namespace {

using model::Direction;

constexpr const char* kName = "mpls-agentd";
constexpr std::uint32_t kHandle = kOwnProtocol;
constexpr std::uint32_t kLastPriority = 16;
constexpr unsigned kPriorityShift = 16;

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

tcmsg filterHeader(IfIndex link, Direction side, std::uint32_t priority) {
  tcmsg header = headerFor(link, parentOf(side), kHandle);
  header.tcm_info = priority << kPriorityShift | htons(ETH_P_ALL);
  return header;
}

}  // namespace

std::optional<Filter> parseFilter(const Message& message) {
  const auto header = read<tcmsg>(message.payload);
  if (!header) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(tcmsg)));
  const Attributes options = attributes.nested(TCA_OPTIONS);
  return Filter{header->tcm_info >> kPriorityShift,
                asString(attributes[TCA_KIND]) == "bpf" && header->tcm_handle == kHandle &&
                    asString(options[TCA_BPF_NAME]) == kName,
                read<std::uint32_t>(options[TCA_BPF_ID]).value_or(0)};
}

Result<Filters> Filters::open() {
  return Socket::open().map([](Socket socket) { return Filters(std::move(socket)); });
}

Result<std::vector<Filter>> Filters::list(IfIndex link, Direction side) {
  Request request(RTM_GETTFILTER, NLM_F_DUMP, headerFor(link, parentOf(side)));
  std::vector<Filter> filters;
  const Result<> asked = socket_.ask(request, [&](const Message& message) {
    if (const auto filter = parseFilter(message)) filters.push_back(*filter);
  });
  return asked.map([&] { return std::move(filters); });
}

Result<std::optional<Filter>> Filters::findOurs(IfIndex link, Direction side) {
  return list(link, side).map([](const std::vector<Filter>& filters) -> std::optional<Filter> {
    for (const Filter& filter : filters) {
      if (filter.isOurs) return filter;
    }
    return std::nullopt;
  });
}

Result<bool> Filters::ensureQdisc(IfIndex link, Direction side) {
  Request add(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, qdiscHeader(link));
  add.put(TCA_KIND, "clsact");
  const Result<> added = socket_.ask(add);
  if (added || added.error().code != EEXIST) return added.map([] { return true; });
  if (side == Direction::in) return false;

  // The older "ingress" discipline sits in the same place, and would run an egress filter on input.
  Request query(RTM_GETQDISC, NLM_F_DUMP, tcmsg{});
  bool isClsact = false;
  const Result<> asked = socket_.ask(query, [&](const Message& message) {
    const auto header = read<tcmsg>(message.payload);
    if (header && header->tcm_ifindex == static_cast<int>(link) &&
        header->tcm_parent == TC_H_CLSACT) {
      isClsact = asString(Attributes(skip(message.payload, sizeof(tcmsg)))[TCA_KIND]) == "clsact";
    }
  });
  if (!asked) return passOn(asked);
  if (!isClsact) return failure("its \"ingress\" qdisc has no egress hook: replace it with clsact");
  return false;
}

Result<> Filters::put(IfIndex link, Direction side, int fd, std::uint32_t priority) {
  Request request(RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, filterHeader(link, side, priority));
  request.put(TCA_KIND, "bpf");
  request.nest(TCA_OPTIONS, [&] {
    request.put(TCA_BPF_FD, static_cast<std::uint32_t>(fd));
    request.put(TCA_BPF_NAME, kName);
    request.put(TCA_BPF_FLAGS, std::uint32_t{TCA_BPF_FLAG_ACT_DIRECT});
    request.put(TCA_BPF_FLAGS_GEN, std::uint32_t{TCA_CLS_FLAGS_SKIP_HW});
  });
  return socket_.ask(request);
}

Result<Hooked> Filters::attach(IfIndex link, Direction side, int fd, std::uint32_t program) {
  const auto ours = findOurs(link, side);
  if (!ours) return passOn(ours);
  if (*ours && (*ours)->program == program) return Hooked{true, false, (*ours)->priority == 1};
  // On an "ingress" discipline both sides list the same filters, so look at it even if one is ours.
  const Result<bool> addedQdisc = ensureQdisc(link, side);
  if (!addedQdisc) return passOn(addedQdisc);
  if (const std::optional<Filter>& old = *ours) {
    return put(link, side, fd, old->priority).map([&] {
      return Hooked{true, false, old->priority == 1};
    });
  }
  // The earliest place is best, since a filter before ours may end the packet's way through them.
  // A priority can be shared only with other eBPF filters.
  for (std::uint32_t priority = 1;; ++priority) {
    const Result<> added = put(link, side, fd, priority);
    if (added || added.error().code != EINVAL || priority == kLastPriority) {
      return added.map([&] { return Hooked{false, *addedQdisc, priority == 1}; });
    }
  }
}

Result<> Filters::detach(IfIndex link, Direction side) {
  const auto ours = findOurs(link, side);
  if (!ours) return passOn(ours);
  if (!*ours) return {};
  Request request(RTM_DELTFILTER, 0, filterHeader(link, side, (*ours)->priority));
  request.put(TCA_KIND, "bpf");
  return socket_.ask(request);
}

Result<> Filters::removeQdiscIfEmpty(IfIndex link) {
  for (const Direction side : {Direction::in, Direction::out}) {
    const auto filters = list(link, side);
    if (!filters) return passOn(filters);
    if (!filters->empty()) return {};
  }
  Request request(RTM_DELQDISC, 0, qdiscHeader(link));
  request.put(TCA_KIND, "clsact");
  const Result<> removed = socket_.ask(request);
  // These two mean that it is gone already, or that another has taken its place.
  const bool gone = removed || removed.error().code == ENOENT || removed.error().code == EINVAL;
  return gone ? Result<>() : removed;
}

Result<> removeMeter(IfIndex link, bool qdiscToo) {
  auto filters = Filters::open();
  if (!filters) return passOn(filters);
  for (const Direction side : {Direction::in, Direction::out}) {
    if (auto detached = filters->detach(link, side); !detached) return detached;
  }
  return qdiscToo ? filters->removeQdiscIfEmpty(link) : Result<>();
}

}  // namespace agentd::kernel
