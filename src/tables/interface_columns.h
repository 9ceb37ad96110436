#pragma once

#include <cstdint>

#include "model_table.h"

namespace agentd::tables {

/// The readers of the columns that the RFC's interface tables share with the draft's. A link's own
/// label space has the same range as the platform's, and shows once one of its labels means
/// something else on another link.
class InterfaceColumns {
 public:
  using IfIndex = model::IfIndex;
  using Row = model::Interface;

  explicit InterfaceColumns(const Sources& sources)
      : observed_(&sources.observed), references_(&sources.editor.model().references()) {}

  auto minIn() const {
    return [*this](IfIndex, const Row&) { return inLabels().first; };
  }
  auto maxIn() const {
    return [*this](IfIndex, const Row&) { return inLabels().last; };
  }

  auto available() const {
    return [*this](IfIndex, const Row& row) {
      const std::uint64_t reserved = observed_->reservedKbps(row.name);
      return reserved < row.bandwidthKbps ? static_cast<std::uint32_t>(row.bandwidthKbps - reserved)
                                          : 0;
    };
  }

  auto hasOwnSpace() const {
    return [*this](IfIndex, const Row& row) { return references_->hasOwnLabelSpace(row.name); };
  }

  auto labelsIn() const {
    return [*this](IfIndex, const Row& row) {
      return references_->hasOwnLabelSpace(row.name) ? references_->incomingOn(row.name)
                                                     : references_->inLabelCount();
    };
  }

  auto labelsOut() const {
    return [*this](IfIndex link, const Row& row) {
      return link == IfIndex{} ? references_->outLabelCount()
                               : references_->outgoing(row.name).labels;
    };
  }

  auto counter(std::uint64_t model::LinkCounters::* member) const {
    return memberOf([*this](IfIndex link) { return observed_->countersOf(link); }, member);
  }

  /// Linux never fragments a labelled packet: one that is too long is dropped.
  [[nodiscard]] static auto fragments() { return always(0U); }

 private:
  /// The labels that managers may use, as far as one range can say it.
  model::LabelRange inLabels() const {
    const model::LabelRange privateLabels = observed_->privateLabels();
    model::LabelRange range{model::kFirstLabel, model::kLastInLabel};
    if (privateLabels.last == range.last) {
      range.last = Label{raw(privateLabels.first) - 1};
    } else if (privateLabels.first == range.first) {
      range.first = Label{raw(privateLabels.last) + 1};
    }
    return range;
  }

  const model::Observed* observed_;
  const model::References* references_;
};

}  // namespace agentd::tables
