// snmpd.conf's lines. Net-SNMP reads them itself, so that they mean just what they mean to snmpd.
#include "agent_lines.h"

#include <fmt/format.h>
#include <sys/mman.h>

#include <array>

#include "base/descriptor.h"
#include "base/file.h"
#include "base/log.h"

namespace agentd::snmp {
namespace {

/// Nothing here runs a command, loads code or reads another file.
constexpr auto kKeywords = std::to_array<std::string_view>(
    {// Who may ask
     "rocommunity", "rwcommunity", "rocommunity6", "rwcommunity6", "com2sec", "com2sec6",
     "com2secunix", "createuser", "rouser", "rwuser", "group", "view", "access", "setaccess",
     "authcommunity", "authuser", "authgroup", "authaccess",
     // Who is told
     "trapsink", "trap2sink", "informsink", "trapsess", "trapcommunity", "authtrapenable",
     "v1trapaddress",
     // The agent itself
     "engineid", "exactengineid", "engineidtype", "engineidnic", "sysname", "sysdescr",
     "syslocation", "syscontact", "sysservices", "sysobjectid", "maxgetbulkrepeats",
     "maxgetbulkresponses"});

/// Each line keeps its number, which the library's complaints give.
std::string textOf(const std::vector<AgentLine>& lines) {
  std::string text;
  int last = 0;
  for (const AgentLine& line : lines) {
    text.append(static_cast<size_t>(line.number - std::exchange(last, line.number) - 1), '\n');
    text += fmt::format("{} {}\n", line.keyword, line.values);
  }
  return text;
}

/// "7: Error: bad value" becomes "7: bad value".
std::string withoutSeverity(std::string complaint) {
  for (const std::string_view word : {" Error:", " Warning:"}) {
    if (const size_t place = complaint.find(word); place != std::string::npos)
      complaint.erase(place, word.size());
  }
  return complaint;
}

/// The library parses "trapsess" with getopt(), which would go on in the middle of the command
/// line.
void resetGetopt() {
  std::string name = kApplication;
  const std::array<char*, 2> arguments{name.data(), nullptr};
  optind = 0;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is no second thread yet
  [[maybe_unused]] const int end = ::getopt(1, arguments.data(), "");
}

}  // namespace

std::span<const std::string_view> agentKeywords() { return kKeywords; }

Result<> configure(Library& library, const StandaloneSetup& setup, std::string_view ownLines) {
  // The library reads files only, and this one holds secrets.
  const Descriptor file(::memfd_create("agent-lines", MFD_CLOEXEC));
  if (!file) return systemFailure(errno, "cannot hand the configuration to Net-SNMP");
  const std::string path = fmt::format("/proc/self/fd/{}", file.get());
  if (auto written = writeFile(path, textOf(setup.lines).append(ownLines)); !written)
    return written;
  netsnmp_ds_set_string(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_OPTIONALCONFIG, path.c_str());

  resetGetopt();
  const std::string prefix = path + ": line ";
  Result<> outcome;
  std::vector<std::string> remarks;  // they name no line, but may explain a complaint that does
  const auto listen = [&](std::string_view line) {
    if (!outcome || line.find("no access control information") != std::string_view::npos) return;
    if (line.starts_with(prefix)) {
      outcome =
          failure("{}:{}", setup.file, withoutSeverity(std::string(line.substr(prefix.size()))));
    } else {
      remarks.emplace_back(line);
    }
  };
  library.overhear(listen, [] { init_snmp(kApplication); });
  for (const std::string& remark : remarks) log::warning("Net-SNMP: {}", remark);
  return outcome;
}

}  // namespace agentd::snmp
