#include "values.h"

#include "base/text.h"

namespace agentd::ctl {

Oid operator+(Oid head, const Oid& tail) {
  head.insert(head.end(), tail.begin(), tail.end());
  return head;
}

std::optional<Oid> after(const Oid& name, const Oid& prefix) {
  const auto [rest, end] = std::mismatch(name.begin(), name.end(), prefix.begin(), prefix.end());
  return end == prefix.end() ? std::optional(Oid(rest, name.end())) : std::nullopt;
}

std::string dotted(const Oid& name) { return std::format(".{}", join(name, ".")); }

Oid spell(std::string_view octets) {
  Oid part{static_cast<std::uint32_t>(octets.size())};
  for (const char octet : octets) part.push_back(static_cast<std::uint8_t>(octet));
  return part;
}

std::uint32_t takeArc(OidView& index) {
  if (index.empty()) return 0;
  return std::exchange(index, index.subspan(1)).front();
}

std::string takeOctets(OidView& index) {
  std::string octets;
  for (std::uint32_t left = takeArc(index); left != 0 && !index.empty(); --left)
    octets += static_cast<char>(takeArc(index));
  return octets;
}

std::string hexadecimal(std::string_view octets) {
  std::string text;
  for (const char octet : octets) text += std::format("{:02x}", static_cast<std::uint8_t>(octet));
  return text;
}

Text addressText(std::string_view octets) {
  if (octets.size() != 4 && octets.size() != 16) return std::nullopt;
  return model::textOf(model::Address(octets));
}

XcIndex XcIndex::of(OidView index) {
  return {takeOctets(index), takeOctets(index), takeOctets(index)};
}

Oid Row::pointer(const Oid& column) const {
  Oid value = oid(column).value_or(Oid{});
  return value != Oid{0, 0} ? value : Oid{};
}

Text Row::text(const Oid& column) const {
  const Text value = octets(column);
  return value != "" ? value : std::nullopt;
}

std::optional<model::Address> Row::address(const Oid& column) const {
  const std::string value = octets(column).value_or("");
  if (value.size() != 4 && value.size() != 16) return std::nullopt;
  return model::Address(value);
}

std::string Row::index(const Oid& column) const {
  return text(column).value_or(std::string(kNoIndex));
}

Number Row::widest(const Oid& wide, const Oid& narrow) const {
  const Number value = number(wide);
  return value ? value : number(narrow);
}

Text Row::word(const Oid& column, std::span<const std::string_view> names) const {
  const Number value = number(column);
  if (!value) return std::nullopt;
  return *value >= 1 && *value <= names.size() ? std::string(names[*value - 1])
                                               : std::to_string(*value);
}

}  // namespace agentd::ctl
