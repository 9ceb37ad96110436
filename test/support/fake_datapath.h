#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "kernel/datapath.h"

namespace agentd::test {

/// What the eBPF programs have been told. Like their maps, it outlives a daemon.
struct MeterMaps {
  std::set<kernel::Account> accounts;
  std::map<model::Label, std::vector<kernel::Inflow>> labels;
  std::set<model::Label> privateLabels;
  std::map<model::IfIndex, kernel::Inflow> tunnels;
  std::set<model::IfIndex> closedWaysOut;  ///< links that take no egress filter
  bool isFull = false;                     ///< nothing can be allocated
  size_t reads = 0;
};

class FakeHooks final : public kernel::Hooks {
 public:
  explicit FakeHooks(const MeterMaps& maps) : maps_(maps) {}

  Result<kernel::Hooked> attach(const model::Link& link, model::Direction side,
                                kernel::FilterChange /*change*/) override {
    if (side == model::Direction::out && maps_.closedWaysOut.contains(link.index))
      return failure("injected");
    return kernel::Hooked{true};
  }
  Result<bool> detach(model::IfIndex /*link*/, model::Direction /*side*/) override { return false; }
  Result<bool> removeQdiscIfEmpty(model::IfIndex /*link*/) override { return true; }
  [[nodiscard]] std::vector<model::IfIndex> waysOut() const override { return {}; }
  void expectQueues(bool /*expected*/) override {}
  [[nodiscard]] bool needsPolling() const override { return false; }
  std::vector<model::IfIndex> poll() override { return {}; }

 private:
  const MeterMaps& maps_;
};

/// A meter that sees no packets.
class FakeMeter final : public kernel::Meter {
 public:
  explicit FakeMeter(MeterMaps& maps) : maps_(maps) {}

  Result<> open(const kernel::Account& account) override {
    if (maps_.isFull && !maps_.accounts.contains(account)) return failure("injected");
    maps_.accounts.insert(account);
    return {};
  }
  void close(const kernel::Account& account) override { maps_.accounts.erase(account); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(
      const kernel::Account& account) const override {
    ++maps_.reads;
    return maps_.accounts.contains(account) ? std::optional(model::SegmentCounters{})
                                            : std::nullopt;
  }
  [[nodiscard]] std::uint64_t privateLabelDrops() const override { return 0; }

  Result<> describe(model::Label label, std::span<const kernel::Inflow> inflows) override {
    if (maps_.isFull && !inflows.empty() && !maps_.labels.contains(label))
      return failure("injected");
    maps_.privateLabels.erase(label);
    maps_.labels.erase(label);
    if (!inflows.empty()) maps_.labels[label].assign(inflows.begin(), inflows.end());
    return {};
  }
  Result<> makePrivate(model::Label label) override {
    if (maps_.isFull && !maps_.privateLabels.contains(label)) return failure("injected");
    maps_.labels.erase(label);
    maps_.privateLabels.insert(label);
    return {};
  }
  Result<> describeTunnel(model::IfIndex end, const kernel::Inflow* inflow) override {
    maps_.tunnels.erase(end);
    if (inflow != nullptr) maps_.tunnels.emplace(end, *inflow);
    return {};
  }

  [[nodiscard]] std::vector<kernel::Account> accounts() const override {
    return {maps_.accounts.begin(), maps_.accounts.end()};
  }
  [[nodiscard]] std::vector<model::Label> labels() const override {
    std::vector<model::Label> all(maps_.privateLabels.begin(), maps_.privateLabels.end());
    for (const auto& [label, inflows] : maps_.labels) all.push_back(label);
    return all;
  }
  [[nodiscard]] std::vector<model::IfIndex> tunnelEnds() const override {
    std::vector<model::IfIndex> all;
    for (const auto& [end, inflow] : maps_.tunnels) all.push_back(end);
    return all;
  }

  kernel::Hooks& hooks() override { return hooks_; }
  void noteGap() override {}

 private:
  MeterMaps& maps_;
  FakeHooks hooks_{maps_};
};

}  // namespace agentd::test
