#include "change_summary.h"

#include <set>
#include <tuple>
#include <type_traits>
#include <vector>

#include "base/text.h"
#include "row_words.h"

namespace agentd::daemon {
namespace {

/// Changes beyond this length are only counted, so that the line fits what syslog daemons accept.
constexpr size_t kLongestSummary = 7000;

template <class Row>
concept Described =
    requires(const Snapshot& at, const Row::Key& key, const Row& row) { wordsOf(at, key, row); };

template <class Row>
RowWords allWordsOf(const Snapshot& at, const typename Row::Key& key, const Row& row) {
  RowWords words = wordsOf(at, key, row);
  if constexpr (model::Managed<Row>) {
    words.columns.emplace_back("status",
                               nameAmong(row.status, {"active", "notInService", "notReady"}));
    words.columns.emplace_back("storage", nameAmong(row.storage, {"volatile", "nonVolatile"}, 2));
  }
  return words;
}

/// The columns in which `now` differs from `other`.
std::vector<std::string> differences(const RowWords& now, const RowWords& other, bool withOther) {
  std::vector<std::string> texts;
  for (size_t place = 0; place < now.columns.size(); ++place) {
    const auto& [name, value] = now.columns[place];
    const std::string& was = other.columns[place].second;
    if (value == was) continue;
    texts.push_back(withOther ? std::format("{} {} (was {})", name, value, was)
                              : std::format("{} {}", name, value));
  }
  return texts;
}

class Summary {
 public:
  Summary(const model::Model& model, const model::Changes& changes)
      : changes_(changes), before_(model, &changes), after_(model) {}

  std::string text() {
    addAll<model::CrossConnect>();  // first: an LSP's description covers its segments too
    model::forEachTable([&]<class Row>() {
      if constexpr (Described<Row> && !std::is_same_v<Row, model::CrossConnect>) addAll<Row>();
    });
    return leftOut_ == 0 ? text_ : std::format("{}; and {} more", text_, leftOut_);
  }

 private:
  template <class Row>
  void addAll() {
    for (const auto& [key, change] : changes_.of<Row>()) add<Row>(key);
  }

  template <class Row>
  void add(const Row::Key& key) {
    const Row* was = before_.find<Row>(key);
    const Row* now = after_.find<Row>(key);
    if (was == nullptr && now == nullptr) return;
    if constexpr (model::Managed<Row>) {
      if (was == nullptr || now == nullptr) return addWhole(key, was, now);
    }
    // A row without a RowStatus stands for its defaults while it is absent.
    RowWords old = allWordsOf(before_, key, was != nullptr ? *was : Row{});
    if (std::is_same_v<Row, model::LinkAdmin> && was == nullptr)
      old.columns.front().second = "as configured";
    const RowWords fresh = allWordsOf(after_, key, now != nullptr ? *now : Row{});
    const std::vector<std::string> changed = differences(fresh, old, true);
    append(std::format("changed {}{}{}{}", old.subject,
                       old.subject == fresh.subject ? "" : " into " + fresh.subject,
                       changed.empty() ? "" : ": ", join(changed, ", ")));
  }

  template <class Row>
  void addWhole(const Row::Key& key, const Row* was, const Row* now) {
    const bool isNew = now != nullptr;
    const Row& row = isNew ? *now : *was;
    const Snapshot& at = isNew ? after_ : before_;
    Row usual{};
    usual.status = model::RowStatus::active;
    const bool isTold = isToldByLsp<Row>(key, isNew);
    if (isTold) usual.storage = row.storage;
    const RowWords words = allWordsOf(at, key, row);
    const std::vector<std::string> unusual =
        isNew ? differences(words, allWordsOf(at, key, usual), false) : std::vector<std::string>();
    if (isTold && unusual.empty()) return;
    std::string subject = words.subject;
    if constexpr (std::is_same_v<Row, model::CrossConnect>) {
      if (!noteParts(key, row, isNew)) subject = "the cross-connect of " + subject;
    }
    append(std::format("{} {}{}", isNew ? "added" : "removed", subject,
                       unusual.empty() ? "" : std::format(" ({})", join(unusual, ", "))));
  }

  /// Notes the rows that an LSP's text covers. Returns whether a segment came or went with it.
  bool noteParts(const model::XcKey& key, const model::CrossConnect& row, bool isNew) {
    const Snapshot& other = isNew ? before_ : after_;
    told_.insert({isNew, model::InSegment::kName, key.in});
    told_.insert({isNew, model::OutSegment::kName, key.out});
    told_.insert({isNew, model::StackEntry::kName, row.stack});
    return (!key.in.isNone() && other.find<model::InSegment>(key.in) == nullptr) ||
           (!key.out.isNone() && other.find<model::OutSegment>(key.out) == nullptr);
  }

  template <class Row>
  bool isToldByLsp(const Row::Key& key, bool isNew) const {
    if constexpr (std::is_same_v<Row, model::StackEntry>) {
      return told_.contains({isNew, Row::kName, key.stack});
    } else if constexpr (std::is_same_v<typename Row::Key, model::Index>) {
      return told_.contains({isNew, Row::kName, key});
    } else {
      return false;
    }
  }

  void append(const std::string& change) {
    if (text_.size() > kLongestSummary) {
      ++leftOut_;
    } else {
      text_ += (text_.empty() ? "" : "; ") + change;
    }
  }

  const model::Changes& changes_;
  Snapshot before_;
  Snapshot after_;
  std::set<std::tuple<bool, std::string_view, model::Index>> told_;
  std::string text_;
  size_t leftOut_ = 0;
};

}  // namespace

std::string summarise(const model::Model& model, const model::Changes& changes) {
  return Summary(model, changes).text();
}

}  // namespace agentd::daemon
