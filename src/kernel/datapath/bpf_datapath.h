// This folder loads the programs of bpf/, attaches them to links and fills their maps. It may use
// base, model, netlink/ and bpf/map_layout.h. Packets read the maps during every change, and a
// daemon may die at any point, so an entry is always complete before anything points to it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "ftn_maps.h"
#include "link_hooks.h"
#include "nhlfe_lists.h"
#include "oam_ring.h"

namespace agentd::kernel {

class BpfDatapath final : public Datapath {
 public:
  /// Takes over the maps of the running program with the id `predecessor`, unless that is zero.
  [[nodiscard]] static Result<std::unique_ptr<BpfDatapath>> load(std::uint32_t predecessor);
  BpfDatapath(Programs programs, Filters filters, OamRing exceptions);

  void setTag(std::uint32_t tag) { slots_.setTag(tag); }
  Result<> open(const StatsOwner& owner) override { return slots_.open(owner); }
  void close(const StatsOwner& owner) override { slots_.close(owner); }
  std::optional<model::SegmentCounters> read(const StatsOwner& owner) const override {
    return slots_.read(owner);
  }
  std::uint64_t privateLabelDrops() const override {
    return shared(slots_.header().counts.discards);
  }
  void setResolving(IfIndex link, bool resolving) override {
    hooks_.flags().set(link, kResolving, resolving);
  }
  void discardWaiting(const model::Index& outSegment,
                      std::optional<model::TunnelKey> tunnel) override {
    slots_.discardWaiting(outSegment, tunnel);
  }
  std::uint32_t markOf(const model::Index& outSegment) const override {
    return slots_.idOf(model::SegmentId{model::Direction::out, outSegment});
  }
  void setExceptionPolicy(const ExceptionPolicy& policy) override { exceptions_.setPolicy(policy); }
  model::ExceptionCounts exceptionCounts() const override { return exceptions_.counts(); }
  Result<std::unique_ptr<ExceptionReader>> readExceptions() override { return exceptions_.read(); }
  Result<> setLabel(Label label, std::span<const ForwardingEntry> entries) override;
  Result<> setPrivateLabel(Label label) override { return setLabel(label, {}, kPrivateLabel); }
  Result<> setHeadEnd(IfIndex end, const ForwardingEntry* forwarding) override;
  Result<> setFtnEntry(const FtnEntryKey& key, const FtnEntry* entry) override {
    return ftn_.set(key, entry);
  }
  bool sweepFtnEntries() override { return ftn_.sweep(); }

  std::vector<StatsOwner> statsOwners() const override { return slots_.statsOwners(); }
  std::vector<Label> labels() const override;
  std::vector<IfIndex> tunnelEnds() const override { return linksAt(Label{}); }
  LinkHooks& hooks() override { return hooks_; }
  void noteGap() override;

  const Programs& programs() const { return programs_; }

 private:
  [[nodiscard]] Result<> adopt();
  [[nodiscard]] Result<> setLabel(Label label, std::span<const ForwardingEntry> entries,
                                  LabelKind kind);
  /// The ILM entry for `forwarding`, which may be null. Reuses the `present` NHLFE list if it can.
  [[nodiscard]] Result<IlmEntry> entryFor(Label label, const ForwardingEntry* forwarding,
                                          std::uint32_t present);
  [[nodiscard]] Result<> putPerLinkEntry(Label label, IfIndex link,
                                         const ForwardingEntry& forwarding);
  void erasePerLinkEntry(Label label, IfIndex link);
  std::vector<IfIndex> linksAt(Label label) const;

  Programs programs_;
  OamRing exceptions_;
  LinkHooks hooks_;
  PagedArray<IlmEntry> ilm_;
  StatsSlots slots_;
  NhlfeLists nhlfes_;
  FtnMaps ftn_;
  int perLinkMap_;
  model::OrderedMap<std::pair<Label, IfIndex>, IlmEntry> perLinkEntries_;  // a copy of that map
};

}  // namespace agentd::kernel
