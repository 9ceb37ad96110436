// Any text as the lines of a standalone agent: they are refused with file and line, or Net-SNMP
// takes all that follows from them without complaint, and knows each community and user as written.
#include <arpa/inet.h>

#include <algorithm>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>

#include "access_control.h"
#include "daemon/config.h"
#include "engine_identity.h"
#include "fuzz.h"
#include "library.h"
#include "line_parser.h"
#include "oracle.h"

namespace agentd::test {
namespace {

constexpr std::string_view kManager("\xc0\0\2\x09", 4);

/// What the lines say of a request from kManager, if that does not depend on a host's name.
std::optional<bool> isAdmitted(const snmp::AgentSettings& settings, const std::string& secret) {
  for (const snmp::Community& entry : settings.communities) {
    const snmp::Source& source = entry.source;
    if (entry.secret != secret || source.family != AF_INET) continue;
    const auto network = snmp::parseIpAddress(source.host);
    if (!source.host.empty() && !network) return std::nullopt;
    if (!network || snmp::masked(std::string(kManager), source.mask) == *network)
      return !source.denies;
  }
  return false;
}

bool libraryAdmits(const std::string& secret) {
  netsnmp_indexed_addr_pair sender{};
  sender.remote_addr.sin.sin_family = AF_INET;
  std::memcpy(&sender.remote_addr.sin.sin_addr, kManager.data(), kManager.size());
  const char* name = nullptr;
  const char* context = nullptr;
  netsnmp_udp_getSecName(&sender, sizeof sender, secret.data(), secret.size(), &name, &context);
  return name != nullptr;
}

void checkLibrary(const snmp::AgentSettings& settings) {
  for (const snmp::Community& entry : settings.communities) {
    const std::string& secret = entry.secret;
    for (const std::string& tried :
         {secret, secret.substr(0, secret.find_first_of("\"'\\ #")), secret + "x"}) {
      const std::optional<bool> admitted = isAdmitted(settings, tried);
      expect(!admitted || *admitted == libraryAdmits(tried), "a community means what it says");
    }
  }
  for (const auto& [id, user] : settings.users) {
    std::string engine = id.engine.empty() ? snmp::localEngineId() : id.engine;
    std::string name = id.name;
    expect(usm_get_user(reinterpret_cast<u_char*>(engine.data()), engine.size(), name.data()) !=
               nullptr,
           "each user exists");
  }
}

}  // namespace

void accessFuzz(std::span<const std::uint8_t> input) {
  static snmp::Library library("vacm_conf,usmConf,system_mib");
  [[maybe_unused]] static const bool started = library.start({}).has_value();
  const auto config = daemon::parseConfig(std::string(input.begin(), input.end()), "file");
  if (!config) return;
  const auto settings = snmp::parseAgentLines({{}, {}, "file", config->agentLines});
  if (!settings) {
    const std::string& message = settings.error().message;
    return expect(std::any_of(config->agentLines.begin(), config->agentLines.end(),
                              [&](const snmp::AgentLine& line) {
                                return message.starts_with(std::format("file:{}: ", line.number));
                              }),
                  "the error names the file and a line");
  }
  std::string complaints;
  library.captureLog([&](std::string_view line) { complaints += line; },
                     [&] {
                       snmp::Resolver resolver;  // never tended, so no name is looked up
                       snmp::AccessControl(resolver).apply(*settings);
                       for (const auto& [keyword, value] : settings->scalars)
                         snmp::Library::configure(keyword, value);
                     });
  if (!complaints.empty()) throw std::logic_error("Net-SNMP complains: " + complaints);
  checkLibrary(*settings);
}

}  // namespace agentd::test
