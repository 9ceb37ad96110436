#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/editor.h"

namespace agentd::model {

/// Removes rows that a manager began with createAndWait and then left (RFC 2579).
class Ageing {
 public:
  static constexpr std::chrono::minutes kTimeout{5};

  /// Starts or restarts the timer of each changed row that was never active.
  void note(const Model& model, const Changes& changes, Clock::time_point now);
  void noteAll(const Model& model, Clock::time_point now);

  std::optional<Clock::time_point> nextDeadline() const;

  /// Removes the rows whose time is up, and returns their names.
  std::vector<std::string> expire(Editor& editor, Clock::time_point now);

 private:
  template <class Row>
  struct Timers {
    OrderedMap<typename Row::Key, Clock::time_point> byKey;
    OrderedSet<std::pair<Clock::time_point, typename Row::Key>> byDeadline;
  };

  template <class Row>
  void resetTimer(const Row::Key& key, const Row* row, Clock::time_point now);

  PerTable<Timers> timers_;
};

}  // namespace agentd::model
