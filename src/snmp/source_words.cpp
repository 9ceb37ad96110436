// The source of a community: default, or [!]HOST[/LENGTH | /MASK].
#include <algorithm>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

size_t addressSizeOf(int family) { return family == AF_INET ? 4 : 16; }

std::optional<std::string> maskOf(std::optional<std::string_view> text, int family) {
  const size_t size = addressSizeOf(family);
  if (!text) return std::string(size, '\xff');
  if (auto octets = parseIpAddress(*text); octets && octets->size() == size) return octets;
  const std::optional<std::int32_t> length = parseInteger(*text);
  if (!length || text->starts_with('-') || static_cast<size_t>(*length) > 8 * size)
    return std::nullopt;
  std::string mask;
  for (int left = *length; mask.size() < size; left -= 8)
    mask += static_cast<char>(0xff00 >> std::clamp(left, 0, 8));
  return mask;
}

bool isAllZero(std::string_view octets) {
  return octets.find_first_not_of('\0') == std::string_view::npos;
}

Source networkOf(const LineWords& words, Source source, std::optional<std::string_view> maskText) {
  const std::optional<std::string> mask = maskOf(maskText, source.family);
  if (!mask) words.reject("a source whose mask is a prefix length or an address of its family");
  source.mask = *mask;
  const std::optional<std::string> address = parseIpAddress(source.host);
  if (address && masked(*address, *mask) != *address)
    words.reject("a network: its address has bits beyond its mask");
  if (address && isAllZero(*address) && !maskText)
    words.reject(R"(a host's address: for every address, write "default")");
  return source;
}

}  // namespace

std::string masked(std::string octets, std::string_view mask) {
  for (size_t place = 0; place < octets.size(); ++place)
    octets[place] = static_cast<char>(octets[place] & mask[place]);
  return octets;
}

std::vector<Source> allSources(int family) {
  if (family != AF_UNSPEC) return {{family}};
  return {{AF_INET}, {AF_INET6}, {AF_UNIX}};
}

std::vector<Source> takeSources(LineWords& words, int family) {
  constexpr size_t kLongestPath = 107;
  std::string_view word = words.take("the source", family == AF_UNIX ? kLongestPath : 300);
  if (lowerCase(word) == "default") return allSources(family);
  if (family == AF_UNIX) return {{AF_UNIX, false, std::string(word)}};
  const bool denies = word.starts_with('!');
  if (denies) word.remove_prefix(1);
  const size_t slash = word.find('/');
  const auto mask = slash < word.size() ? std::optional(word.substr(slash + 1)) : std::nullopt;
  word = word.substr(0, slash);
  if (word.starts_with('[') && word.ends_with(']')) word = word.substr(1, word.size() - 2);

  const std::optional<std::string> address = parseIpAddress(word);
  if (!address && (!isHostName(word) || lowerCase(word) == "default"))
    words.reject(R"(the source: "default", an address, a network or a host name)");
  std::vector<Source> sources;
  for (const int each : {AF_INET, AF_INET6}) {
    if ((family == each || family == AF_UNSPEC) &&
        (!address || address->size() == addressSizeOf(each)))
      sources.push_back(networkOf(words, {each, denies, std::string(word)}, mask));
  }
  if (sources.empty()) {
    words.reject(family == AF_INET ? "an IPv4 source: for IPv6, the keyword ends in 6"
                                   : "an IPv6 source: for IPv4, the keyword has no 6");
  }
  return sources;
}

bool covers(const Source& earlier, const Source& later) {
  if (earlier.family != later.family) return false;
  if (earlier.host.empty()) return true;
  if (earlier.family == AF_UNIX) return earlier.host == later.host;
  if (isAllZero(earlier.mask)) return true;
  if (later.host.empty() || masked(later.mask, earlier.mask) != earlier.mask) return false;
  const auto outer = parseIpAddress(earlier.host);
  const auto inner = parseIpAddress(later.host);
  return outer && inner ? masked(*inner, earlier.mask) == *outer : earlier.host == later.host;
}

}  // namespace agentd::snmp
