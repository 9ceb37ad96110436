// JSON output. Each kind of object always has all its members, and a value that the agent did not
// report is null. Scripts rely on these shapes: add members, but never change one.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <print>
#include <string>
#include <type_traits>
#include <vector>

#include "ftn.h"
#include "tunnels.h"

namespace agentd::ctl {

using Json = nlohmann::ordered_json;

[[nodiscard]] Json jsonOf(const Link& link);
[[nodiscard]] Json jsonOf(const Interface& interface);
[[nodiscard]] Json jsonOf(const Lsp& lsp);
[[nodiscard]] Json jsonOf(const RuleInUse& use);
[[nodiscard]] Json jsonOf(const Tunnel& tunnel);
[[nodiscard]] Json jsonOf(const TunnelWithLsp& both);
[[nodiscard]] Json jsonOf(const Destination& destination);
[[nodiscard]] Json jsonOf(const Tree& tree);

template <class Item>
[[nodiscard]] Json jsonOf(const std::optional<Item>& item) {
  if constexpr (std::is_constructible_v<Json, Item>) {
    return item ? Json(*item) : Json();
  } else {
    return item ? jsonOf(*item) : Json();
  }
}

template <class Item>
[[nodiscard]] Json jsonOf(const std::vector<Item>& items) {
  Json array = Json::array();
  for (const Item& item : items) array.push_back(jsonOf(item));
  return array;
}

/// Returns one line of ASCII. An octet that is not UTF-8 becomes U+FFFD.
[[nodiscard]] std::string jsonText(const Json& json);
void printJson(const Json& json);

/// Prints {member: [items]} item by item, because a long list would take much memory as Json.
template <class Item>
void printJsonList(const char* member, const std::vector<Item>& items) {
  std::print("{{{}:[", jsonText(member));
  for (const Item& item : items)
    std::print("{}{}", &item == items.data() ? "" : ",", jsonText(jsonOf(item)));
  std::println("]}}");
}

}  // namespace agentd::ctl
