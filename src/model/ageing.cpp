#include "model/ageing.h"

namespace agentd::model {

template <class Row>
void Ageing::resetTimer(const Row::Key& key, const Row* row, Clock::time_point now) {
  auto& timers = std::get<Timers<Row>>(timers_);
  if (const Clock::time_point* deadline = lookUp(timers.byKey, key)) {
    timers.byDeadline.erase({*deadline, key});
    timers.byKey.erase(key);
  }
  if (row == nullptr || row->wasActive) return;
  timers.byKey.emplace(key, now + kTimeout);
  timers.byDeadline.emplace(now + kTimeout, key);
}

void Ageing::note(const Model& model, const Changes& changes, Clock::time_point now) {
  forEachManagedTable([&]<class Row>() {
    for (const auto& [key, change] : changes.of<Row>()) resetTimer(key, model.find<Row>(key), now);
  });
}

void Ageing::noteAll(const Model& model, Clock::time_point now) {
  forEachManagedTable([&]<class Row>() {
    for (const auto& [key, row] : model.table<Row>()) resetTimer(key, &row, now);
  });
}

std::optional<Clock::time_point> Ageing::nextDeadline() const {
  std::optional<Clock::time_point> next;
  forEachManagedTable([&]<class Row>() {
    const auto& deadlines = std::get<Timers<Row>>(timers_).byDeadline;
    if (!deadlines.empty() && (!next || deadlines.begin()->first < *next)) {
      next = deadlines.begin()->first;
    }
  });
  return next;
}

std::vector<std::string> Ageing::expire(Editor& editor, Clock::time_point now) {
  std::vector<std::string> names;
  forEachManagedTable([&]<class Row>() {
    const auto& deadlines = std::get<Timers<Row>>(timers_).byDeadline;
    while (!deadlines.empty() && deadlines.begin()->first <= now) {
      const typename Row::Key key = deadlines.begin()->second;
      resetTimer<Row>(key, nullptr, now);
      // A GMPLS label's key changes with its link's ifIndex, so this may be another row by now.
      const Row* row = editor.model().find<Row>(key);
      if (row == nullptr || row->wasActive) continue;
      editor.put<Row>(key, std::nullopt);
      // A row that extends another cannot exist without it.
      if constexpr (std::is_same_v<Row, Tunnel>) editor.ensure<Tree>(key, std::nullopt);
      if constexpr (std::is_same_v<Row, Resource>) editor.ensure<CrldpResource>(key, std::nullopt);
      if constexpr (std::is_same_v<Row, FtnRule>) {
        for (const LinkName& link : editor.model().ftn().listsOfRules().of(key))
          editor.put<FtnMapping>({link, key}, std::nullopt);
      }
      names.push_back(nameOf<Row>(key));
    }
  });
  return names;
}

}  // namespace agentd::model
