// The two shapes of reverse index.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <utility>

#include "model/ordered.h"

namespace agentd::model {

/// Pairs that are found by their first half.
template <class From, class To>
class Relation {
 public:
  using Found = absl::InlinedVector<To, 2>;

  void keep(const From& from, const To& to, bool present) { keepIn(pairs_, {from, to}, present); }

  Found of(const From& from) const {
    return ofRun(from, [&](const From& other) { return other == from; });
  }

  /// The values paired with `first`, and with each later key for as long as `belongs(key)` holds.
  Found ofRun(const From& first, auto belongs) const {
    Found found;
    for (auto pair = seek(first); pair != pairs_.end() && belongs(pair->first); ++pair) {
      found.push_back(pair->second);
    }
    return found;
  }

  bool has(const From& from) const {
    const auto pair = seek(from);
    return pair != pairs_.end() && pair->first == from;
  }

  const OrderedSet<std::pair<From, To>>& pairs() const { return pairs_; }

 private:
  auto seek(const From& from) const {
    return firstReached(pairs_, [&](const auto& pair) { return !(pair.first < from); });
  }

  OrderedSet<std::pair<From, To>> pairs_;
};

/// How many rows have each value.
template <class Value>
class RefCounts {
 public:
  void count(const Value& value, bool present) {
    if (present) {
      ++counts_[value];
    } else if (--counts_.at(value) == 0) {
      counts_.erase(value);
    }
  }

  size_t of(const Value& value) const {
    const size_t* count = lookUp(counts_, value);
    return count != nullptr ? *count : 0;
  }

  const OrderedMap<Value, size_t>& counts() const { return counts_; }

 private:
  OrderedMap<Value, size_t> counts_;
};

}  // namespace agentd::model
