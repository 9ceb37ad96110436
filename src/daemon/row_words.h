// Describes the rows that managers write, in an operator's terms, for the log.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/editor.h"

namespace agentd::daemon {

/// A view of the model after a transaction, or before it if `undone` has its changes.
class Snapshot {
 public:
  explicit Snapshot(const model::Model& model, const model::Changes* undone = nullptr)
      : model_(model), undone_(undone) {}

  template <class Row>
  const Row* find(const Row::Key& key) const {
    const auto* change = undone_ != nullptr ? lookUp(undone_->of<Row>(), key) : nullptr;
    if (change == nullptr) return model_.find<Row>(key);
    return change->before() ? &*change->before() : nullptr;
  }

  /// The rule before an entry in its list, after the transaction; zero if there is none.
  model::FtnIndex ruleBefore(const model::FtnMappingKey& key, const model::FtnMapping& row) const;
  /// The entries of a label stack, from the top down.
  std::vector<model::StackKey> entriesOf(const model::Index& stack) const;

 private:
  const model::Model& model_;
  const model::Changes* undone_;
};

struct RowWords {
  /// Such as: LSP in 100 out "east" 200 via 192.0.2.6
  std::string subject;
  /// The names and values of the columns not in the subject. All rows of a table list the same.
  std::vector<std::pair<std::string_view, std::string>> columns{};
};

// clang-format off
RowWords wordsOf(const Snapshot& at, const model::Index& key, const model::InSegment& row);
RowWords wordsOf(const Snapshot& at, const model::Index& key, const model::OutSegment& row);
RowWords wordsOf(const Snapshot& at, const model::XcKey& key, const model::CrossConnect& row);
RowWords wordsOf(const Snapshot& at, const model::StackKey& key, const model::StackEntry& row);
RowWords wordsOf(const Snapshot& at, const model::LabelKey& key, const model::GmplsLabel& row);
RowWords wordsOf(const Snapshot& at, const model::LinkName& key, const model::GmplsInterface& row);
RowWords wordsOf(const Snapshot& at, const model::LinkName& key, const model::LinkAdmin& row);
RowWords wordsOf(const Snapshot& at, const model::TunnelKey& key, const model::Tunnel& row);
RowWords wordsOf(const Snapshot& at, const model::TunnelKey& key, const model::Tree& row);
RowWords wordsOf(const Snapshot& at, const model::HopKey& key, const model::Hop& row);
RowWords wordsOf(const Snapshot& at, model::ResourceIndex key, const model::Resource& row);
RowWords wordsOf(const Snapshot& at, model::ResourceIndex key, const model::CrldpResource& row);
RowWords wordsOf(const Snapshot& at, const model::DestinationKey& key, const model::Destination& row);
RowWords wordsOf(const Snapshot& at, model::FtnIndex key, const model::FtnRule& row);
RowWords wordsOf(const Snapshot& at, const model::FtnMappingKey& key, const model::FtnMapping& row);
RowWords wordsOf(const Snapshot& at, model::ProbeIndex key, const model::Probe& row);
RowWords wordsOf(const Snapshot& at, model::Singleton key, const model::Settings& row);
// clang-format on

/// The name of an enumeration's value. The first of `names` is for the value `first`.
[[nodiscard]] std::string nameAmong(auto value, std::initializer_list<std::string_view> names,
                                    unsigned first = 1) {
  const size_t place = static_cast<size_t>(value) - first;
  return place < names.size() ? std::string(names.begin()[place])
                              : std::to_string(static_cast<unsigned>(value));
}

}  // namespace agentd::daemon
