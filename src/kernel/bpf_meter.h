#pragma once

#include "filters.h"
#include "kernel/meter.h"
#include "paged_array.h"
#include "programs.h"

namespace agentd::kernel {

class BpfMeter final : public Meter {
 public:
  /// Takes over the counts of the running program with the id `predecessor`, unless that is zero.
  [[nodiscard]] static Result<std::unique_ptr<BpfMeter>> load(std::uint32_t predecessor);
  BpfMeter(Programs programs, Socket socket);

  Result<> open(const model::SegmentId& segment) override;
  void close(const model::SegmentId& segment) override;
  [[nodiscard]] std::optional<model::SegmentCounters> read(
      const model::SegmentId& segment) const override;
  Result<> describe(Label label, const MeteredLabel* description) override;
  [[nodiscard]] std::vector<model::SegmentId> segments() const override;
  [[nodiscard]] std::vector<Label> labels() const override;
  Result<Hooked> hook(const model::Link& link, model::Direction side) override;
  Result<> unhook(IfIndex link, model::Direction side) override;
  void noteGap() override;

  [[nodiscard]] const Programs& programs() const { return programs_; }

 private:
  using Hops = absl::InlinedVector<HopEntry, 2>;

  [[nodiscard]] Result<> adopt();
  [[nodiscard]] std::uint32_t tallyOf(model::Direction direction, const model::Index& index) const;
  [[nodiscard]] Hops hopsOf(Label label, const MeteredLabel& description) const;
  /// Updates a list in place, if it differs from `wanted` only in which hops are dead.
  bool refresh(std::uint32_t first, const Hops& wanted);
  [[nodiscard]] Result<std::uint32_t> build(const Hops& wanted);
  void release(std::uint32_t first);

  Programs programs_;
  Filters filters_;
  PagedArray<LabelEntry> labels_;
  PagedArray<HopEntry> hops_;
  PagedArray<Tally> tallies_;
  IdPool hopIds_;
  IdPool tallyIds_;
  model::OrderedMap<model::SegmentId, std::uint32_t> tallyIdOf_;
};

}  // namespace agentd::kernel
