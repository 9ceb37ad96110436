#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <ranges>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "kernel/datapath.h"

namespace agentd::test {

/// What the eBPF programs have been told. Like their maps, it outlives a daemon.
struct DatapathMaps {
  std::set<kernel::StatsOwner> statsOwners;
  std::map<model::Label, std::vector<kernel::ForwardingEntry>> labels;
  std::set<model::Label> privateLabels;
  std::map<model::IfIndex, kernel::ForwardingEntry> tunnels;
  std::set<model::IfIndex> closedWaysOut;  ///< links that take no egress filter
  std::set<model::IfIndex> hidden;         ///< links whose packets other software takes first
  bool isFull = false;                     ///< nothing can be allocated
  std::set<model::IfIndex> waysOut;        ///< links that have an egress program
  std::vector<std::pair<model::IfIndex, model::Direction>> attached;  ///< in order
  size_t reads = 0;
};

class FakeHooks final : public kernel::Hooks {
 public:
  explicit FakeHooks(DatapathMaps& maps) : maps_(maps) {}

  Result<kernel::Hooked> attach(const model::Link& link, model::Direction side,
                                kernel::FilterChange /*change*/) override {
    if (side == model::Direction::out && maps_.closedWaysOut.contains(link.index))
      return failure("injected");
    if (side == model::Direction::out) maps_.waysOut.insert(link.index);
    maps_.attached.emplace_back(link.index, side);
    return kernel::Hooked{.wasThere = true,
                          .hiddenBy = maps_.hidden.contains(link.index) ? "injected" : ""};
  }
  Result<bool> detach(model::IfIndex /*link*/, model::Direction /*side*/) override { return false; }
  Result<bool> removeQdiscIfEmpty(model::IfIndex /*link*/) override { return true; }
  [[nodiscard]] std::vector<model::IfIndex> waysOut() const override {
    return {maps_.waysOut.begin(), maps_.waysOut.end()};
  }
  void expectQueues(bool /*expected*/) override {}
  [[nodiscard]] bool needsPolling() const override { return false; }
  std::vector<model::IfIndex> poll() override { return {}; }

 private:
  DatapathMaps& maps_;
};

/// A datapath that sees no packets.
class FakeDatapath final : public kernel::Datapath {
 public:
  explicit FakeDatapath(DatapathMaps& maps) : maps_(maps) {}

  Result<> open(const kernel::StatsOwner& owner) override {
    if (maps_.isFull && !maps_.statsOwners.contains(owner)) return failure("injected");
    maps_.statsOwners.insert(owner);
    return {};
  }
  void close(const kernel::StatsOwner& owner) override { maps_.statsOwners.erase(owner); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(
      const kernel::StatsOwner& owner) const override {
    ++maps_.reads;
    return maps_.statsOwners.contains(owner) ? std::optional(model::SegmentCounters{})
                                             : std::nullopt;
  }
  [[nodiscard]] std::uint64_t privateLabelDrops() const override { return 0; }

  void setResolving(model::IfIndex /*link*/, bool /*resolving*/) override {}
  void discardWaiting(const model::Index& /*outSegment*/,
                      std::optional<model::TunnelKey> /*tunnel*/) override {}
  [[nodiscard]] std::uint32_t markOf(const model::Index& /*outSegment*/) const override {
    return 0;
  }
  void setExceptionPolicy(const kernel::ExceptionPolicy& /*policy*/) override {}
  [[nodiscard]] model::ExceptionCounts exceptionCounts() const override { return {}; }
  Result<std::unique_ptr<kernel::ExceptionReader>> readExceptions() override {
    return failure("a fake has none");
  }

  Result<> setLabel(model::Label label, std::span<const kernel::ForwardingEntry> entries) override {
    if (maps_.isFull && !entries.empty() && !maps_.labels.contains(label))
      return failure("injected");
    maps_.privateLabels.erase(label);
    maps_.labels.erase(label);
    if (!entries.empty()) maps_.labels[label].assign(entries.begin(), entries.end());
    return {};
  }
  Result<> setPrivateLabel(model::Label label) override {
    if (maps_.isFull && !maps_.privateLabels.contains(label)) return failure("injected");
    maps_.labels.erase(label);
    maps_.privateLabels.insert(label);
    return {};
  }
  Result<> setHeadEnd(model::IfIndex end, const kernel::ForwardingEntry* forwarding) override {
    maps_.tunnels.erase(end);
    if (forwarding != nullptr) maps_.tunnels.emplace(end, *forwarding);
    return {};
  }

  Result<> setFtnEntry(const kernel::FtnEntryKey& /*key*/,
                       const kernel::FtnEntry* /*entry*/) override {
    return {};
  }
  bool sweepFtnEntries() override { return false; }

  [[nodiscard]] std::vector<kernel::StatsOwner> statsOwners() const override {
    return {maps_.statsOwners.begin(), maps_.statsOwners.end()};
  }
  [[nodiscard]] std::vector<model::Label> labels() const override {
    std::vector<model::Label> all(maps_.privateLabels.begin(), maps_.privateLabels.end());
    for (const auto& [label, entries] : maps_.labels) all.push_back(label);
    return all;
  }
  [[nodiscard]] std::vector<model::IfIndex> tunnelEnds() const override {
    return {std::from_range, std::views::keys(maps_.tunnels)};
  }

  kernel::Hooks& hooks() override { return hooks_; }
  void noteGap() override {}

 private:
  DatapathMaps& maps_;
  FakeHooks hooks_{maps_};
};

}  // namespace agentd::test
