#include "engine_identity.h"

#include <fmt/format.h>

#include <array>
#include <charconv>

#include "base/file.h"
#include "net_snmp.h"

namespace agentd::snmp {
namespace {

constexpr size_t kShortestEngineId = 5;
constexpr size_t kLongestEngineId = 32;

/// It holds one line: the ID in hexadecimal, and the number of starts.
std::string enginePath(const std::string& stateFolder) { return stateFolder + "/snmp-engine"; }

}  // namespace

Result<std::string> recallEngine(const std::string& stateFolder) {
  const std::string path = enginePath(stateFolder);
  const Result<std::string> text = readFile(path);
  if (!text) return text.error().code == ENOENT ? Result<std::string>() : text;
  const size_t digits = std::min(text->find_first_not_of("0123456789abcdef"), text->size());
  const std::string_view rest = std::string_view(*text).substr(digits);
  std::int32_t boots = 0;
  if (rest.starts_with(' ')) std::from_chars(rest.data() + 1, rest.data() + rest.size(), boots);
  if (digits % 2 != 0 || digits < kShortestEngineId * 2 || digits > kLongestEngineId * 2 ||
      boots < 1 || rest != fmt::format(" {}\n", boots)) {
    return failure("{:?} is damaged: restore it, or remove it to become a new SNMPv3 engine", path);
  }
  // The count sticks at its highest value.
  return fmt::format("oldEngineID 0x{}\nengineBoots {}\n", text->substr(0, digits),
                     std::min(boots, ENGINEBOOT_MAX - 1));
}

Result<> rememberEngine(const std::string& stateFolder) {
  std::array<u_char, kLongestEngineId> id{};
  const std::span octets(id.data(), snmpv3_get_engineID(id.data(), id.size()));
  if (octets.size() < kShortestEngineId)
    return failure("the SNMPv3 engine ID must have {} to {} octets", kShortestEngineId,
                   kLongestEngineId);
  return replaceFile(enginePath(stateFolder), fmt::format("{:02x} {}\n", fmt::join(octets, ""),
                                                          snmpv3_local_snmpEngineBoots()));
}

}  // namespace agentd::snmp
