// B-trees that can also be searched by a predicate. GETNEXT uses that to find the successor of
// any OID in O(log n), even one that spells no key.
#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>
#include <absl/functional/function_ref.h>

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

  bool operator()(const Key& left, const Key& right) const { return left < right; }
  bool operator()(const Key& key, const Boundary& boundary) const { return !boundary.reached(key); }
  bool operator()(const Boundary& boundary, const Key& key) const { return boundary.reached(key); }
};

template <class Key, class Value>
using OrderedMap = absl::btree_map<Key, Value, KeyOrder<Key>>;

template <class Key>
using OrderedSet = absl::btree_set<Key, KeyOrder<Key>>;

/// An iterator to the first key for which `reached` holds.
template <class Tree>
[[nodiscard]] auto firstReached(const Tree& tree, Reached<typename Tree::key_type> reached) {
  return tree.lower_bound(typename KeyOrder<typename Tree::key_type>::Boundary{reached});
}

/// The value at `key`, or null.
template <class Map>
[[nodiscard]] auto* lookUp(Map& map, const typename Map::key_type& key) {
  const auto found = map.find(key);
  return found == map.end() ? nullptr : &found->second;
}

}  // namespace agentd::model
