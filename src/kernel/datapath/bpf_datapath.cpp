#include "bpf_datapath.h"

#include <bpf/bpf.h>

#include <cerrno>
#include <cstring>
#include <string>

#include "base/log.h"

namespace agentd::kernel {

Route standInRoute(Label label) {
  constexpr unsigned kLabelShift = 12;
  const std::string address = model::Index::ofNumber(kStandInPrefix, 2).octets() +
                              model::Index::ofNumber(raw(label) << kLabelShift).octets();
  return {kOwnProtocol,
          {{model::kLoopback, ViaKind::linkLayer, model::Address(address), {model::kLastLabel}}}};
}

static_assert(kOwnPacketPriority == kOwnPriority);

model::Address probeAddress(std::uint8_t ttl) {
  return model::Address(
      model::Index::ofNumber(std::uint64_t{kProbePrefix} << 16U | ttl, 6).octets());
}

bool isStandIn(const Route& route) {
  return route.isOwn() && route.hops.size() == 1 && route.hops[0].link == model::kLoopback &&
         route.hops[0].labels.size() == 1 && route.hops[0].labels[0] == model::kLastLabel;
}

Result<std::unique_ptr<Datapath>> openDatapath(const model::Links& links, std::uint32_t tag) {
  Result<Predecessors> predecessors = findPredecessors(links);
  if (!predecessors) return passOn(predecessors);
  auto datapath = BpfDatapath::load(predecessors->program);
  if (!datapath && predecessors->program != 0) {
    const Error cause = datapath.error();
    datapath = BpfDatapath::load(0);
    if (!datapath) return passOn(datapath);
    log::warning("the segment counters start again from zero: {}", cause.message);
    // An old program that stayed would be mistaken for the current one at the next start.
    const Predecessors useless = std::exchange(*predecessors, {});
    for (const auto& [where, block] : useless.places) {
      if (auto removed = removeDatapath(where.first, false); !removed) return passOn(removed);
    }
  }
  if (!datapath) return passOn(datapath);
  (*datapath)->setTag(tag);
  (*datapath)->hooks().inherit(std::move(*predecessors));
  return std::move(*datapath);
}

Result<std::unique_ptr<BpfDatapath>> BpfDatapath::load(std::uint32_t predecessor) {
  auto programs = Programs::load(predecessor);
  if (!programs) return passOn(programs);
  auto filters = Filters::open();
  if (!filters) return passOn(filters);
  auto exceptions = OamRing::open(*programs);
  if (!exceptions) return passOn(exceptions);
  auto datapath = std::make_unique<BpfDatapath>(std::move(*programs), std::move(*filters),
                                                std::move(*exceptions));
  if (auto adopted = datapath->adopt(); !adopted) return passOn(adopted);
  return datapath;
}

BpfDatapath::BpfDatapath(Programs programs, Filters filters, OamRing exceptions)
    : programs_(std::move(programs)),
      exceptions_(std::move(exceptions)),
      hooks_(programs_, std::move(filters)),
      ilm_(programs_.map("mpls_labels_v2"), kLabelPages),
      slots_(programs_.map("mpls_tallies_v2")),
      nhlfes_(programs_.map("mpls_hops_v2"), slots_),
      ftn_(programs_.map("mpls_ftn_v1"), programs_.map("mpls_narrow_v1"),
           programs_.map("mpls_lists_v1"), slots_),
      perLinkMap_(programs_.map("mpls_inlets_v2")) {}

Result<> BpfDatapath::adopt() {
  if (auto adopted = slots_.adopt(); !adopted) return adopted;
  for (std::uint32_t page = 0; page < kLabelPages; ++page) {
    if ((slots_.header().labelPages >> page & 1U) == 0) continue;
    if (const auto adopted = ilm_.adopt(page); !adopted) return passOn(adopted);
  }
  std::vector<std::uint32_t> lists;
  ilm_.forEach([&](std::uint32_t /*label*/, const IlmEntry& entry) {
    if (entry.firstNhlfe != 0) lists.push_back(entry.firstNhlfe);
  });
  IlmKey key{};
  for (const IlmKey* previous = nullptr; bpf_map_get_next_key(perLinkMap_, previous, &key) == 0;
       previous = &key) {
    IlmEntry& entry = perLinkEntries_[{Label{key.label}, IfIndex{key.link}}];
    if (bpf_map_lookup_elem(perLinkMap_, &key, &entry) != 0)
      return systemFailure(errno, "cannot read the eBPF map of links");
    lists.push_back(entry.firstNhlfe);
  }
  return nhlfes_.adopt(lists);
}

void BpfDatapath::noteGap() {
  slots_.header().since = std::chrono::nanoseconds(model::Clock::now().time_since_epoch()).count();
}

Result<IlmEntry> BpfDatapath::entryFor(Label label, const ForwardingEntry* forwarding,
                                       std::uint32_t present) {
  if (forwarding == nullptr) return IlmEntry{};
  const Result<std::uint32_t> policer = slots_.openPolicer(forwarding->policer);
  if (!policer) return passOn(policer);
  return nhlfes_.listFor(label, *forwarding, present).transform([&](std::uint32_t firstNhlfe) {
    return IlmEntry{slots_.idOf(forwarding->owner),
                    raw(forwarding->onlyFrom),
                    firstNhlfe,
                    *policer,
                    static_cast<__u32>(forwarding->pops - 1),
                    kOrdinaryLabel};
  });
}

Result<> BpfDatapath::putPerLinkEntry(Label label, IfIndex link,
                                      const ForwardingEntry& forwarding) {
  const IlmEntry* known = lookUp(perLinkEntries_, {label, link});
  const IlmEntry before = known != nullptr ? *known : IlmEntry{};
  Result<IlmEntry> entry = entryFor(label, &forwarding, before.firstNhlfe);
  if (!entry) return passOn(entry);
  entry->kind = kPerLinkLabel;
  if (std::memcmp(&before, &*entry, sizeof before) == 0) return {};
  const IlmKey key{raw(link), raw(label)};
  const int error = -bpf_map_update_elem(perLinkMap_, &key, &*entry, BPF_ANY);
  if (entry->firstNhlfe != before.firstNhlfe)
    nhlfes_.release(error == 0 ? before.firstNhlfe : entry->firstNhlfe);
  if (error == E2BIG)
    return failure("at most {} labels can be told apart by their link", int{kMaxPerLinkEntries});
  if (error != 0) return systemFailure(error, "cannot write the eBPF map of links");
  perLinkEntries_[{label, link}] = *entry;
  return {};
}

void BpfDatapath::erasePerLinkEntry(Label label, IfIndex link) {
  const auto found = perLinkEntries_.find({label, link});
  const IlmKey key{raw(link), raw(label)};
  if (found == perLinkEntries_.end() || bpf_map_delete_elem(perLinkMap_, &key) != 0) return;
  nhlfes_.release(found->second.firstNhlfe);
  perLinkEntries_.erase(found);
}

std::vector<IfIndex> BpfDatapath::linksAt(Label label) const {
  std::vector<IfIndex> links;
  for (auto entry = perLinkEntries_.lower_bound({label, {}});
       entry != perLinkEntries_.end() && entry->first.first == label; ++entry) {
    links.push_back(entry->first.second);
  }
  return links;
}

Result<> BpfDatapath::setLabel(Label label, std::span<const ForwardingEntry> entries) {
  if (entries.empty() && ilm_.find(raw(label)) == nullptr) return {};
  return setLabel(label, entries, entries.size() > 1 ? kPerLinkLabel : kOrdinaryLabel);
}

Result<> BpfDatapath::setLabel(Label label, std::span<const ForwardingEntry> entries,
                               LabelKind kind) {
  slots_.header().labelPages |= 1U << (raw(label) >> kPageShift);
  const Result<IlmEntry*> place = ilm_.findOrAdd(raw(label));
  if (!place) return passOn(place);
  model::OrderedSet<IfIndex> links;
  for (const ForwardingEntry& forwarding :
       kind == kPerLinkLabel ? entries : std::span<const ForwardingEntry>()) {
    if (forwarding.onlyFrom == kNoSuchLink) continue;
    if (auto put = putPerLinkEntry(label, forwarding.onlyFrom, forwarding); !put) return put;
    links.insert(forwarding.onlyFrom);
  }
  IlmEntry& entry = **place;
  const auto wanted =
      entryFor(label, entries.size() == 1 ? entries.data() : nullptr, entry.firstNhlfe);
  if (!wanted) return passOn(wanted);
  // Packets read the entry meanwhile, so each part is complete before anything points to it.
  if (kind != kOrdinaryLabel) shared(entry.kind) = kind;
  if (kind != kPerLinkLabel) {
    shared(entry.extraPops) = wanted->extraPops;
    shared(entry.policer) = wanted->policer;
    shared(entry.onlyFrom) = wanted->onlyFrom;
    shared(entry.slot) = wanted->slot;
  }
  if (entry.firstNhlfe != wanted->firstNhlfe)
    nhlfes_.release(shared(entry.firstNhlfe).exchange(wanted->firstNhlfe));
  shared(entry.kind) = kind;
  for (const IfIndex link : linksAt(label)) {
    if (!links.contains(link)) erasePerLinkEntry(label, link);
  }
  return {};
}

Result<> BpfDatapath::setHeadEnd(IfIndex end, const ForwardingEntry* forwarding) {
  if (forwarding != nullptr) return putPerLinkEntry(Label{}, end, *forwarding);
  erasePerLinkEntry(Label{}, end);
  return {};
}

std::vector<Label> BpfDatapath::labels() const {
  std::vector<Label> all;
  ilm_.forEach([&](std::uint32_t label, const IlmEntry& entry) {
    if (entry.slot != 0 || entry.firstNhlfe != 0 || entry.kind != kOrdinaryLabel)
      all.push_back(Label{label});
  });
  return all;
}

}  // namespace agentd::kernel
