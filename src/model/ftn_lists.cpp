// Applies what a SET asks of the lists of FTN rules.
#include <limits>
#include <vector>

#include "consequences.h"

namespace agentd::model {
namespace {

using Place = FtnReferences::Place;

class ListEditor {
 public:
  ListEditor(Editor& editor, Verdict& verdict) : editor_(editor), verdict_(verdict) {}

  void run() {
    for (const auto& [key, change] : editor_.changes().of<FtnMapping>()) takeRequest(key);
    // A new entry may follow another new one, whatever the order of their bindings.
    for (const auto& [previous, rule] : decltype(successors_)(successors_)) {
      const auto* row = model_.find<FtnMapping>(previous);
      if (previous.rule == FtnIndex{} || (row != nullptr && row->rank != 0)) insertAfter(previous);
    }
    for (const auto& [previous, rule] : successors_) {
      verdict_.cannotCreate(blame({previous.link, rule}),
                            "rule {} is not in the list, so rule {} cannot follow it",
                            previous.rule, rule);
    }
    for (const auto& [rule, change] : editor_.changes().of<FtnRule>()) {
      if (model_.find<FtnRule>(rule) == nullptr) unmap(rule);
    }
  }

 private:
  Origin blame(const FtnMappingKey& key) const { return verdict_.blame<FtnMapping>(key); }

  void takeRequest(const FtnMappingKey& key) {
    const auto* present = model_.find<FtnMapping>(key);
    if (present == nullptr || present->request == FtnMapping::Request{}) return;
    FtnMapping row = *present;
    const FtnMapping::Request request = std::exchange(row.request, {});
    if (request.removes) row.rank = 0;
    const bool stays = row.rank != 0 || request.insertions != 0;
    editor_.put<FtnMapping>(key, stays ? std::optional(row) : std::nullopt);
    if (request.insertions == 0) return;
    if (row.rank != 0 || request.insertions > 1) {
      verdict_.cannotCreate(blame(key), "rule {} cannot be in one list twice", key.rule);
    } else if (model_.find<FtnRule>(key.rule) == nullptr) {
      verdict_.cannotCreate(blame(key), "there is no rule {} in mplsFTNTable", key.rule);
    } else if (const auto [rival, isNew] =
                   successors_.try_emplace({key.link, request.after}, key.rule);
               !isNew) {
      verdict_.cannotCreate(std::max(blame(key), blame({key.link, rival->second})),
                            "rules {} and {} cannot both take the same place in the list",
                            rival->second, key.rule);
    }
  }

  void unmap(FtnIndex rule) {
    for (const LinkName& link : model_.ftn().listsOfRules().of(rule))
      editor_.put<FtnMapping>({link, rule}, std::nullopt);
  }

  void insertAfter(FtnMappingKey previous) {
    while (auto next = successors_.extract(previous)) {
      const FtnMappingKey key{previous.link, next.mapped()};
      setRank(key, rankAfter(previous));
      noteLinesAround(key);
      previous = key;
    }
  }

  void setRank(const FtnMappingKey& key, std::uint64_t rank) {
    editor_.modify<FtnMapping>(key, [&](FtnMapping& row) { row.rank = rank; });
  }

  void noteLinesAround(const FtnMappingKey& key) {
    const auto lineAt = [&](const Place* other, FtnIndex FtnMapping::* line) {
      if (other == nullptr) return FtnIndex{};
      const FtnMapping& row = *model_.find<FtnMapping>({other->link, other->rule});
      return row.isConfigured() ? other->rule : row.*line;
    };
    editor_.modify<FtnMapping>(key, [&](FtnMapping& row) {
      row.lineBefore = lineAt(model_.ftn().before(placeOf(key)), &FtnMapping::lineBefore);
      row.lineAfter = lineAt(model_.ftn().after(placeOf(key)), &FtnMapping::lineAfter);
    });
  }

  Place placeOf(const FtnMappingKey& key) const {
    return {key.link, key.rule == FtnIndex{} ? 0 : model_.find<FtnMapping>(key)->rank, key.rule};
  }

  /// A new first or last entry keeps its end of the list when `ftn` lines are added later.
  std::uint64_t rankAfter(const FtnMappingKey& previous) {
    constexpr std::uint64_t kStep = FtnMapping::kRankStep;
    for (bool hasSpread = false;; hasSpread = true) {
      const Place low = placeOf(previous);
      const Place* next = model_.ftn().after(low);
      const std::uint64_t high = next != nullptr ? next->rank : kLastRank;
      if (next == nullptr && high - low.rank > kStep)
        return std::max(low.rank + kStep, FtnMapping::kFirstRankAfterLines);
      if (low.rank == 0 && high > kStep)
        return std::min(high, FtnMapping::kFirstRankOfLines) - kStep;
      if (high - low.rank > 1 || hasSpread) return low.rank + (high - low.rank) / 2;
      spreadAround(low);
    }
  }

  /// Spreads out the managers' entries between the two `ftn` lines, or ends, that are nearest.
  void spreadAround(const Place& place) {
    const FtnReferences& lists = model_.ftn();
    const auto isMovable = [&](const Place* other) {
      return other != nullptr && other->rank != 0 &&
             !model_.find<FtnMapping>({other->link, other->rule})->isConfigured();
    };
    const Place* low = &place;
    while (isMovable(low)) low = lists.before(*low);
    const Place start = low != nullptr ? *low : Place{place.link};
    std::vector<FtnIndex> rules;
    const Place* high = lists.after(start);
    for (; isMovable(high); high = lists.after(*high)) rules.push_back(high->rule);
    // The entries at an end of the list stay beyond the ranks that lines may get.
    std::uint64_t rank =
        high == nullptr ? std::max(start.rank, FtnMapping::kFirstRankAfterLines) : start.rank;
    std::uint64_t end = high != nullptr ? high->rank : kLastRank;
    if (rank == 0) end = FtnMapping::kFirstRankOfLines;
    const std::uint64_t step = (end - rank) / (rules.size() + 1);
    for (const FtnIndex rule : rules) setRank({place.link, rule}, rank += step);
  }

  static constexpr std::uint64_t kLastRank = std::numeric_limits<std::uint64_t>::max();

  Editor& editor_;
  const Model& model_ = editor_.model();
  Verdict& verdict_;
  /// The rules that are still to be inserted, by the entry that each is to follow.
  OrderedMap<FtnMappingKey, FtnIndex> successors_;
};

}  // namespace

void editFtnLists(Editor& editor, Verdict& verdict) { ListEditor(editor, verdict).run(); }

}  // namespace agentd::model
