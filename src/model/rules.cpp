#include "model/rules.h"

#include <utility>

#include "consequences.h"
#include "module_rules.h"

namespace agentd::model {
namespace {

/// The rules of all modules, as one overloaded function.
struct Checker : LsrRules, TeRules, FtnRules, ProbeRules, PointerRules {
  explicit Checker(const RuleContext& at)
      : LsrRules(at), TeRules(at), FtnRules(at), ProbeRules(at), PointerRules(at) {}

  /// `before` and `row` are null where there is no row.
  template <Managed Row>
  void judge(const Row::Key& key, const Row* before, const Row* row) {
    PointerRules::checkUsers<Row>(key, row);
    if constexpr (std::is_same_v<Row, Tunnel>) TeRules::checkTreeHasTunnel(key);
    if (row == nullptr) return;
    PointerRules::checkPointers(key, *row, isActivation(before, *row));
    if constexpr (requires { LsrRules::check(key, *row, true); }) {
      LsrRules::check(key, *row, isActivation(before, *row));
    } else if constexpr (requires { TeRules::check(key, *row, before); }) {
      TeRules::check(key, *row, before);
    } else if constexpr (requires { FtnRules::check(key, *row); }) {
      FtnRules::check(key, *row);
    } else if constexpr (requires { ProbeRules::check(key, *row); }) {
      ProbeRules::check(key, *row);
    }
  }

 private:
  /// A row also counts as activated when the label that it points to has changed.
  template <class Row>
  static bool isActivation(const Row* before, const Row& row) {
    if (before == nullptr || !before->isActive()) return true;
    if constexpr (requires { row.pointedLabel; }) return before->pointedLabel != row.pointedLabel;
    return false;
  }
};

/// Checks a row outside any transaction. The row may wait.
template <Managed Row>
std::optional<Violation> judgeStored(const Model& model, const typename Row::Key& key,
                                     const Row& row) {
  static const Links noLinks{};
  static const Circumstances lenient{&noLinks, {}, LabelRange{}, true};
  static const Changes noChanges{};
  Verdict verdict(noChanges);
  if (row.isActive() && !row.isComplete()) {
    verdict.inconsistent(0, "{} lacks a column that it needs", nameOf<Row>(key));
  } else {
    Checker({model, lenient, verdict}).judge<Row>(key, nullptr, &row);
  }
  return verdict.worst();
}

}  // namespace

std::optional<Violation> validate(Editor& editor, const Circumstances& circumstances) {
  const Model& model = editor.model();
  Verdict verdict(editor.changes());
  applyImpliedChanges(editor, *circumstances.links, verdict);
  Checker checker({model, circumstances, verdict});
  forEachManagedTable([&]<class Row>() {
    for (const auto& [key, change] : editor.changes().of<Row>()) {
      const Row* row = model.find<Row>(key);
      if (row != nullptr && !change.before() && model.table<Row>().size() > circumstances.maxRows) {
        verdict.overLimit(verdict.blame<Row>(key), "the {} table is full at {} rows", Row::kName,
                          circumstances.maxRows);
      }
      checker.judge<Row>(key, change.before() ? &*change.before() : nullptr, row);
    }
  });
  return verdict.worst();
}

std::optional<Violation> validateAll(const Model& model) {
  std::optional<Violation> first;
  forEachManagedTable([&]<class Row>() {
    for (const auto& [key, row] : model.table<Row>()) {
      if (!first) first = judgeStored(model, key, row);
    }
  });
  return first;
}

std::vector<std::string> removeUnfitVolatileRows(Editor& editor) {
  const Model& model = editor.model();
  std::vector<std::string> lines;
  for (bool removedAny = true; std::exchange(removedAny, false);) {
    forEachManagedTable([&]<class Row>() {
      std::vector<typename Row::Key> keys;
      for (const auto& [key, row] : model.table<Row>()) {
        if (row.storage == Storage::inMemory) keys.push_back(key);
      }
      for (const auto& key : keys) {
        const std::optional<Violation> violation = judgeStored(model, key, *model.find<Row>(key));
        if (!violation) continue;
        lines.push_back(std::format("{}: {}", nameOf<Row>(key), violation->reason));
        editor.put<Row>(key, std::nullopt);
        removedAny = true;
      }
    });
  }
  return lines;
}

std::optional<Label> firstOwnLabelIn(const Model& model, LabelRange range) {
  for (const auto& [key, row] : model.table<InSegment>()) {
    const auto label = row.packetLabel();
    if (row.isActive() && !row.isForeign() && label && range.contains(*label)) return label;
  }
  return std::nullopt;
}

}  // namespace agentd::model
