#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "model/ordered.h"

namespace agentd::tables {

/// The rows of a table in the order of another key than their own. Several may have the same key;
/// the one of lowest rank comes first.
template <class Key, class Target>
class Listing {
 public:
  struct Item {
    Key key;
    std::uint8_t rank = 0;
    Target target;

    auto operator<=>(const Item&) const = default;
  };

  /// Lists `target` under `key`, or not at all.
  void set(const Target& target, const std::optional<Key>& key, std::uint8_t rank = 0) {
    if (auto known = keys_.extract(target))
      items_.erase({known.mapped().first, known.mapped().second, target});
    if (!key) return;
    items_.insert({*key, rank, target});
    keys_.emplace(target, std::pair(*key, rank));
  }

  std::optional<Key> keyOf(const Target& target) const {
    const auto* known = lookUp(keys_, target);
    return known != nullptr ? std::optional(known->first) : std::nullopt;
  }

  std::optional<Target> targetOf(const Key& key) const {
    const auto item = first([&](const Key& other) { return !(other < key); });
    return item != items_.end() && item->key == key ? std::optional(item->target) : std::nullopt;
  }

  auto first(model::Reached<Key> reached) const {
    return model::firstReached(items_, [&](const Item& item) { return reached(item.key); });
  }

  const model::OrderedSet<Item>& items() const { return items_; }

 private:
  model::OrderedSet<Item> items_;
  model::OrderedMap<Target, std::pair<Key, std::uint8_t>> keys_;
};

}  // namespace agentd::tables
