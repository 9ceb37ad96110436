// INDEX clauses: converts keys to and from instance identifiers (RFC 2578 section 7.7).
#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "snmp/syntax.h"

namespace agentd::snmp {

void appendIndexValue(const Constraint& constraint, const Value& value, Oid& index);
/// Takes one value off the front of `index`. Returns nothing if the encoding is malformed.
[[nodiscard]] std::optional<Value> takeIndexValue(const Constraint& constraint, OidView& index);

/// Encodes a table's Key as an index. Keys must sort in the same order as their encodings.
template <class Key>
class IndexClause {
 public:
  /// An index of one part, which is the whole key.
  explicit IndexClause(const Syntax<Key>& syntax) { add(syntax, std::identity{}); }
  IndexClause() = default;

  /// Adds the next part of a key that has several.
  template <class T, class Whole>
  IndexClause&& part(T Whole::* member, const Syntax<T>& syntax) && {
    add(syntax, member);
    return std::move(*this);
  }

  /// Adds all parts of another key, which is a prefix of this key.
  template <class Front, class Whole>
  IndexClause&& parts(Front Whole::* member, const IndexClause<Front>& front) && {
    for (const auto& inner : front.parts_) {
      parts_.push_back({[=](const Key& key, Oid& index) { inner.append(key.*member, index); },
                        [=](OidView& index, Key& key) { return inner.take(index, key.*member); }});
    }
    return std::move(*this);
  }

  /// A key with no parts belongs to a scalar, and is encoded as ".0".
  Oid encode(const Key& key) const {
    if (parts_.empty()) return {0};
    Oid index;
    for (const Part& part : parts_) part.append(key, index);
    return index;
  }

  std::optional<Key> decode(OidView index) const {
    Key key{};
    if (parts_.empty())
      return index.size() == 1 && index[0] == 0 ? std::optional(key) : std::nullopt;
    for (const Part& part : parts_) {
      if (!part.take(index, key)) return std::nullopt;
    }
    if (!index.empty()) return std::nullopt;
    return key;
  }

 private:
  template <class>
  friend class IndexClause;

  struct Part {
    std::function<void(const Key&, Oid&)> append;
    std::function<bool(OidView&, Key&)> take;
  };

  template <class T>
  void add(const Syntax<T>& syntax, auto member) {
    const auto append = [=](const Key& key, Oid& index) {
      appendIndexValue(syntax.constraint, syntax.encode(std::invoke(member, key)), index);
    };
    const auto take = [=](OidView& index, Key& key) {
      const std::optional<Value> value = takeIndexValue(syntax.constraint, index);
      if (!value) return false;
      Checked<T> parsed = syntax.parse(*value);
      if (parsed) std::invoke(member, key) = std::move(*parsed);
      return parsed.has_value();
    };
    parts_.push_back({append, take});
  }

  std::vector<Part> parts_;
};

}  // namespace agentd::snmp
