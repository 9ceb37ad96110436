// B-trees that can also be searched by a predicate. GETNEXT uses that to find the successor of
// any OID in O(log n), even one that spells no key.
#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>
#include <absl/functional/function_ref.h>

#include <type_traits>
#include <utility>

namespace agentd::model {

/// A test that is false for every key up to some point in the order, and true from there on.
template <class Key>
using Reached = absl::FunctionRef<bool(const Key&)>;

template <class Key>
struct KeyOrder {
  using is_transparent = void;  // NOLINT(readability-identifier-naming): the standard's name

  struct Boundary {
    Reached<Key> reached;
  };

  [[gnu::always_inline]] bool operator()(const Key& left, const Key& right) const {
    return left < right;
  }
  bool operator()(const Key& key, const Boundary& boundary) const { return !boundary.reached(key); }
  bool operator()(const Boundary& boundary, const Key& key) const { return boundary.reached(key); }
};

template <class Key, class Value>
using OrderedMap = absl::btree_map<Key, Value, KeyOrder<Key>>;

template <class Key>
using OrderedSet = absl::btree_set<Key, KeyOrder<Key>>;

namespace detail {

template <class Tree>
[[nodiscard]] const auto& keyIn(const typename Tree::value_type& entry) {
  if constexpr (requires { typename Tree::mapped_type; }) {
    return entry.first;
  } else {
    return entry;
  }
}

}  // namespace detail

/// As tree.lower_bound(), but it tries the end first. The store, the kernel and the IndexNext
/// objects mostly give keys in rising order, and the newest key is then looked up many times.
template <class Tree, class Key>
[[nodiscard]] auto lowerBound(Tree& tree, const Key& key) {
  auto place = tree.end();
  for (int steps = 0; steps < 2; ++steps) {
    auto before = place;
    if (place == tree.begin() || tree.key_comp()(detail::keyIn<Tree>(*--before), key)) return place;
    place = before;
  }
  return tree.lower_bound(key);
}

/// An iterator to the first key for which `reached` holds.
template <class Tree>
[[nodiscard]] auto firstReached(const Tree& tree, Reached<typename Tree::key_type> reached) {
  return lowerBound(tree, typename KeyOrder<typename Tree::key_type>::Boundary{reached});
}

/// The value at `key`, or null.
template <class Map>
[[nodiscard]] auto* lookUp(Map& map, const typename Map::key_type& key) {
  if constexpr (requires { typename Map::key_compare::Boundary; }) {
    const auto found = lowerBound(map, key);
    return found == map.end() || key < found->first ? nullptr : &found->second;
  } else {
    const auto found = map.find(key);
    return found == map.end() ? nullptr : &found->second;
  }
}

/// Puts `key` into a set if `present`, else takes it out.
template <class Key>
void keepIn(OrderedSet<Key>& set, std::type_identity_t<Key> key, bool present) {
  const auto place = lowerBound(set, key);
  const bool found = place != set.end() && !(key < *place);
  if (present && !found) set.insert(place, std::move(key));
  if (!present && found) set.erase(place);
}

}  // namespace agentd::model
