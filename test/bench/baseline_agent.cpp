// An ordinary AgentX subagent, for mpls-agentd to be measured against. It runs until it is killed.
// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>

#include <exception>

#include <print>
// clang-format on

#include "arguments.h"
#include "baseline_tables.h"

namespace {

constexpr const char* kName = "baseline-agent";
constexpr const char* kUsage = "usage: baseline-agent floor|iterator|container ROWS AGENTX_SOCKET";

[[noreturn]] void serve(std::string_view kind, std::uint32_t rows, const char* socket) {
  snmp_enable_stderrlog();
  netsnmp_enable_subagent();
  netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DONT_READ_CONFIGS, 1);
  netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DONT_PERSIST_STATE, 1);
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, socket);
  init_agent(kName);
  if (kind == "floor") {
    baseline::registerFloor(rows);
  } else if (kind == "iterator") {
    baseline::registerIterator(rows);
  } else if (kind == "container") {
    baseline::registerContainer(rows);
  } else {
    throw std::runtime_error(kUsage);
  }
  init_snmp(kName);
  for (;;) agent_check_and_process(1);
}

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count != 4) throw std::runtime_error(kUsage);
    serve(arguments[1], numberIn(arguments[2]), arguments[3]);
  } catch (const std::exception& error) {
    std::println(stderr, "{}: {}", kName, error.what());
    return 1;
  }
}
