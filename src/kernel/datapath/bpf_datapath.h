#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "nhlfe_lists.h"
#include "link_hooks.h"

namespace agentd::kernel {

class BpfMeter final : public Meter {
 public:
  /// Takes over the counts of the running program with the id `predecessor`, unless that is zero.
  [[nodiscard]] static Result<std::unique_ptr<BpfMeter>> load(std::uint32_t predecessor);
  BpfMeter(Programs programs, Filters filters);

  Result<> open(const Account& account) override { return tallies_.open(account); }
  void close(const Account& account) override { tallies_.close(account); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(const Account& account) const override {
    return tallies_.read(account);
  }
  [[nodiscard]] std::uint64_t privateLabelDrops() const override {
    return shared(tallies_.header().counts.discards);
  }
  Result<> describe(Label label, std::span<const Inflow> inflows) override;
  Result<> makePrivate(Label label) override { return describe(label, {}, kPrivateLabel); }
  Result<> describeTunnel(IfIndex end, const Inflow* inflow) override;
  [[nodiscard]] std::vector<Account> accounts() const override { return tallies_.accounts(); }
  [[nodiscard]] std::vector<Label> labels() const override;
  [[nodiscard]] std::vector<IfIndex> tunnelEnds() const override { return linksAt(Label{}); }
  LinkHooks& hooks() override { return hooks_; }
  void noteGap() override;

  [[nodiscard]] const Programs& programs() const { return programs_; }

 private:
  [[nodiscard]] Result<> adopt();
  [[nodiscard]] Result<> describe(Label label, std::span<const Inflow> inflows, LabelKind kind);
  /// The entry for `inflow`, which may be null. It keeps the `present` list of hops if it can.
  [[nodiscard]] Result<LabelEntry> entryFor(Label label, const Inflow* inflow,
                                            std::uint32_t present);
  [[nodiscard]] Result<> putInlet(Label label, IfIndex link, const Inflow& inflow);
  void eraseInlet(Label label, IfIndex link);
  [[nodiscard]] std::vector<IfIndex> linksAt(Label label) const;

  Programs programs_;
  LinkHooks hooks_;
  PagedArray<LabelEntry> labels_;
  Tallies tallies_;
  HopLists hops_;
  int inletMap_;
  model::OrderedMap<std::pair<Label, IfIndex>, LabelEntry> inlets_;  // a copy of that map
};

}  // namespace agentd::kernel
