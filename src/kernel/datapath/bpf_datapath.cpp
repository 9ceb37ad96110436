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

bool isStandIn(const Route& route) {
  return route.isOwn() && route.hops.size() == 1 && route.hops[0].link == model::kLoopback &&
         route.hops[0].labels.size() == 1 && route.hops[0].labels[0] == model::kLastLabel;
}

Result<std::unique_ptr<Meter>> openMeter(const model::Links& links) {
  Result<Predecessors> predecessors = findPredecessors(links);
  if (!predecessors) return passOn(predecessors);
  auto meter = BpfMeter::load(predecessors->program);
  if (!meter && predecessors->program != 0) {
    const Error cause = meter.error();
    meter = BpfMeter::load(0);
    if (!meter) return passOn(meter);
    log::warning("the segment counters start again from zero: {}", cause.message);
    // An old program that stayed would be mistaken for the current one at the next start.
    const Predecessors useless = std::exchange(*predecessors, {});
    for (const auto& [where, block] : useless.places) {
      if (auto removed = removeMeter(where.first, false); !removed) return passOn(removed);
    }
  }
  if (!meter) return passOn(meter);
  (*meter)->hooks().inherit(std::move(*predecessors));
  return std::move(*meter);
}

Result<std::unique_ptr<BpfMeter>> BpfMeter::load(std::uint32_t predecessor) {
  auto programs = Programs::load(predecessor);
  if (!programs) return passOn(programs);
  auto filters = Filters::open();
  if (!filters) return passOn(filters);
  auto meter = std::make_unique<BpfMeter>(std::move(*programs), std::move(*filters));
  if (auto adopted = meter->adopt(); !adopted) return passOn(adopted);
  return meter;
}

BpfMeter::BpfMeter(Programs programs, Filters filters)
    : programs_(std::move(programs)),
      hooks_(programs_, std::move(filters)),
      labels_(programs_.map("mpls_labels_v2"), kLabelPages),
      tallies_(programs_.map("mpls_tallies_v2")),
      hops_(programs_.map("mpls_hops_v2"), tallies_),
      inletMap_(programs_.map("mpls_inlets_v2")) {}

Result<> BpfMeter::adopt() {
  if (auto adopted = tallies_.adopt(); !adopted) return adopted;
  for (std::uint32_t page = 0; page < kLabelPages; ++page) {
    if ((tallies_.header().labelPages >> page & 1U) == 0) continue;
    if (const auto adopted = labels_.adoptPage(page); !adopted) return passOn(adopted);
  }
  std::vector<std::uint32_t> lists;
  labels_.forEach([&](std::uint32_t /*label*/, const LabelEntry& entry) {
    if (entry.firstHop != 0) lists.push_back(entry.firstHop);
  });
  Inlet inlet{};
  for (const Inlet* previous = nullptr; bpf_map_get_next_key(inletMap_, previous, &inlet) == 0;
       previous = &inlet) {
    LabelEntry& entry = inlets_[{Label{inlet.label}, IfIndex{inlet.link}}];
    if (bpf_map_lookup_elem(inletMap_, &inlet, &entry) != 0)
      return systemFailure(errno, "cannot read the eBPF map of links");
    lists.push_back(entry.firstHop);
  }
  return hops_.adopt(lists);
}

void BpfMeter::noteGap() {
  tallies_.header().since =
      std::chrono::nanoseconds(model::Clock::now().time_since_epoch()).count();
}

Result<LabelEntry> BpfMeter::entryFor(Label label, const Inflow* inflow, std::uint32_t present) {
  if (inflow == nullptr) return LabelEntry{};
  const Result<std::uint32_t> policer = tallies_.openPolicer(inflow->policer);
  if (!policer) return passOn(policer);
  return hops_.listFor(label, *inflow, present).map([&](std::uint32_t firstHop) {
    return LabelEntry{
        tallies_.idOf(inflow->account),       raw(inflow->onlyFrom), firstHop, *policer,
        static_cast<__u32>(inflow->pops - 1), kOrdinaryLabel};
  });
}

Result<> BpfMeter::putInlet(Label label, IfIndex link, const Inflow& inflow) {
  const LabelEntry* known = lookUp(inlets_, {label, link});
  const LabelEntry before = known != nullptr ? *known : LabelEntry{};
  Result<LabelEntry> entry = entryFor(label, &inflow, before.firstHop);
  if (!entry) return passOn(entry);
  entry->kind = kPerLinkLabel;
  if (std::memcmp(&before, &*entry, sizeof before) == 0) return {};
  const Inlet inlet{raw(link), raw(label)};
  const int error = -bpf_map_update_elem(inletMap_, &inlet, &*entry, BPF_ANY);
  if (entry->firstHop != before.firstHop)
    hops_.release(error == 0 ? before.firstHop : entry->firstHop);
  if (error == E2BIG)
    return failure("at most {} labels can be told apart by their link", int{kMaxInlets});
  if (error != 0) return systemFailure(error, "cannot write the eBPF map of links");
  inlets_[{label, link}] = *entry;
  return {};
}

void BpfMeter::eraseInlet(Label label, IfIndex link) {
  const auto found = inlets_.find({label, link});
  const Inlet inlet{raw(link), raw(label)};
  if (found == inlets_.end() || bpf_map_delete_elem(inletMap_, &inlet) != 0) return;
  hops_.release(found->second.firstHop);
  inlets_.erase(found);
}

std::vector<IfIndex> BpfMeter::linksAt(Label label) const {
  std::vector<IfIndex> links;
  for (auto inlet = inlets_.lower_bound({label, {}});
       inlet != inlets_.end() && inlet->first.first == label; ++inlet) {
    links.push_back(inlet->first.second);
  }
  return links;
}

Result<> BpfMeter::describe(Label label, std::span<const Inflow> inflows) {
  if (inflows.empty() && labels_.find(raw(label)) == nullptr) return {};
  return describe(label, inflows, inflows.size() > 1 ? kPerLinkLabel : kOrdinaryLabel);
}

Result<> BpfMeter::describe(Label label, std::span<const Inflow> inflows, LabelKind kind) {
  tallies_.header().labelPages |= 1U << (raw(label) >> kPageShift);
  const Result<LabelEntry*> place = labels_.reach(raw(label));
  if (!place) return passOn(place);
  model::OrderedSet<IfIndex> links;
  for (const Inflow& inflow : kind == kPerLinkLabel ? inflows : std::span<const Inflow>()) {
    if (inflow.onlyFrom == kNoSuchLink) continue;
    if (auto put = putInlet(label, inflow.onlyFrom, inflow); !put) return put;
    links.insert(inflow.onlyFrom);
  }
  LabelEntry& entry = **place;
  const auto wanted =
      entryFor(label, inflows.size() == 1 ? inflows.data() : nullptr, entry.firstHop);
  if (!wanted) return passOn(wanted);
  // What packets are sent to is whole before they are sent there.
  if (kind != kOrdinaryLabel) shared(entry.kind) = kind;
  if (kind != kPerLinkLabel) {
    shared(entry.extraPops) = wanted->extraPops;
    shared(entry.policer) = wanted->policer;
    shared(entry.onlyFrom) = wanted->onlyFrom;
    shared(entry.tally) = wanted->tally;
  }
  if (entry.firstHop != wanted->firstHop)
    hops_.release(shared(entry.firstHop).exchange(wanted->firstHop));
  shared(entry.kind) = kind;
  for (const IfIndex link : linksAt(label)) {
    if (!links.contains(link)) eraseInlet(label, link);
  }
  return {};
}

Result<> BpfMeter::describeTunnel(IfIndex end, const Inflow* inflow) {
  if (inflow != nullptr) return putInlet(Label{}, end, *inflow);
  eraseInlet(Label{}, end);
  return {};
}

std::vector<Label> BpfMeter::labels() const {
  std::vector<Label> all;
  labels_.forEach([&](std::uint32_t label, const LabelEntry& entry) {
    if (entry.tally != 0 || entry.firstHop != 0 || entry.kind != kOrdinaryLabel)
      all.push_back(Label{label});
  });
  return all;
}

}  // namespace agentd::kernel
