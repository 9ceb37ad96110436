#include "engine_identity.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>

#include "base/file.h"
#include "line_words.h"
#include "net_snmp.h"

namespace agentd::snmp {

std::string localEngineId() {
  std::array<u_char, kLongestEngineId> id{};
  return {id.begin(), id.begin() + snmpv3_get_engineID(id.data(), id.size())};
}

Result<std::string> recallEngine(const std::string& path) {
  const Result<std::string> text = readFile(path);
  if (!text) return text.error().code == ENOENT ? Result<std::string>() : text;
  const size_t digits = std::min(text->find_first_not_of("0123456789abcdef"), text->size());
  const std::string_view rest = std::string_view(*text).substr(digits);
  std::int32_t boots = 0;
  if (rest.starts_with(' ')) std::from_chars(rest.data() + 1, rest.data() + rest.size(), boots);
  if (digits % 2 != 0 || digits < kShortestEngineId * 2 || digits > kLongestEngineId * 2 ||
      boots < 1 || rest != std::format(" {}\n", boots)) {
    return failure("{:?} is damaged: restore it, or remove it to become a new SNMPv3 engine", path);
  }
  // snmpEngineBoots saturates at its maximum.
  return std::format("oldEngineID 0x{}\nengineBoots {}\n", text->substr(0, digits),
                     std::min(boots, ENGINEBOOT_MAX - 1));
}

std::string engineRecord() {
  return std::format("{} {}\n", hexadecimal(localEngineId()).substr(2),
                     snmpv3_local_snmpEngineBoots());
}

}  // namespace agentd::snmp
