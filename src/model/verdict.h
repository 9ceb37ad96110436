#pragma once

#include <format>
#include <initializer_list>
#include <optional>
#include <utility>

#include "model/rules.h"

namespace agentd::model {

/// Collects the violations of one transaction, and works out whom to blame for each.
class Verdict {
 public:
  explicit Verdict(const Changes& changes) : changes_(changes) {}

  /// The origin that wrote one of `members`; else the row's status; else any part of the row.
  template <class Row>
  Origin blame(const Row::Key& key, auto... members) const {
    const Change<Row>* change = lookUp(changes_.of<Row>(), key);
    if (change == nullptr) return 0;
    return firstKnown(
        {change->writerOf(members)..., change->writerOf(&Row::status), change->firstWriter()});
  }

  /// A row's value before the transaction; null if the row is new, or was not touched.
  template <class Row>
  const Row* before(const Row::Key& key) const {
    const Change<Row>* change = lookUp(changes_.of<Row>(), key);
    return change != nullptr && change->before() ? &*change->before() : nullptr;
  }

  [[nodiscard]] static Origin firstKnown(std::initializer_list<Origin> origins) {
    for (const Origin origin : origins) {
      if (origin != 0) return origin;
    }
    return 0;
  }

  template <class... Args>
  void inconsistent(Origin origin, std::format_string<Args...> format, Args&&... args) {
    add({Violation::Kind::inconsistent, origin, std::format(format, std::forward<Args>(args)...)});
  }

  template <class... Args>
  void overLimit(Origin origin, std::format_string<Args...> format, Args&&... args) {
    add({Violation::Kind::overLimit, origin, std::format(format, std::forward<Args>(args)...)});
  }

  template <class... Args>
  void cannotCreate(Origin origin, std::format_string<Args...> format, Args&&... args) {
    add({Violation::Kind::cannotCreate, origin, std::format(format, std::forward<Args>(args)...)});
  }

  [[nodiscard]] const std::optional<Violation>& worst() const { return worst_; }

 private:
  void add(Violation violation) {
    const auto rank = [](const Violation& v) { return std::pair(v.origin == 0, v.origin); };
    if (!worst_ || rank(violation) < rank(*worst_)) worst_ = std::move(violation);
  }

  const Changes& changes_;
  std::optional<Violation> worst_;
};

}  // namespace agentd::model
