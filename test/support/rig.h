#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/router.h"
#include "fake_datapath.h"
#include "fake_kernel.h"
#include "scratch_folder.h"

namespace agentd::test {

/// A binding that names its object as the MIB does, and gets its type from that.
struct Write {
  std::string object;
  snmp::Oid index;
  decltype(snmp::Value::content) value;
};
using Writes = std::vector<Write>;

/// Values by object and index.
using Walk = std::map<std::string, std::map<snmp::Oid, snmp::Value>>;

inline constexpr std::int64_t kActive = 1;
inline constexpr std::int64_t kCreateAndGo = 4;
inline constexpr std::int64_t kCreateAndWait = 5;
inline constexpr std::int64_t kDestroy = 6;

/// The spelling of four-octet indexes. Zero stands for 0x00.
[[nodiscard]] snmp::Oid indexOf(std::initializer_list<std::uint32_t> numbers);
[[nodiscard]] Writes operator+(Writes first, const Writes& second);
/// A swap of `number` + 100 for `outLabel`, in three rows that all have the index `number`.
[[nodiscard]] Writes lsp(std::uint32_t number, std::int64_t outLabel = 200, IfIndex link = kTunnel);
[[nodiscard]] Writes destroyLsp(std::uint32_t number);
[[nodiscard]] Writes makeNonVolatile(std::uint32_t number);

/// The whole daemon but for Net-SNMP and the kernel, with its store in a scratch folder.
class Rig {
 public:
  enum class Ebpf : bool { absent, present };

  explicit Rig(Ebpf ebpf = Ebpf::absent, const tables::Layout& layout = {});
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;
  ~Rig();

  /// Ends the daemon with no warning, as far as the store can tell, and starts another.
  void restart();
  /// The same, but leaves the new one with all of its work to do.
  void launch();
  /// Lets the daemon work until it has nothing left that is due.
  void settle(model::Clock::time_point now = model::Clock::now());

  /// Tests and commits a SET, and leaves it open for undo() or finish().
  snmp::Checked<> begin(const Writes& writes);
  snmp::Checked<> set(const Writes& writes);
  [[nodiscard]] snmp::SetProcessor& sets() { return router_->services().sets; }

  [[nodiscard]] snmp::Oid oidOf(const std::string& object) const { return oids_.at(object); }
  [[nodiscard]] std::optional<snmp::Value> get(const std::string& object, const snmp::Oid& index);
  /// Everything but times and the daemon's own statistics. Throws if GETNEXT and GET disagree.
  [[nodiscard]] Walk walk();

  /// Takes effect at the next restart().
  [[nodiscard]] daemon::Config& config() { return config_; }
  [[nodiscard]] FakeKernel& kernel() { return kernel_; }
  [[nodiscard]] DatapathMaps& datapath() { return datapath_; }
  [[nodiscard]] FakeProber& prober() { return prober_; }
  [[nodiscard]] daemon::Router& router() { return *router_; }
  [[nodiscard]] const snmp::Mib& mib() { return router_->services().mib; }
  /// The lines logged since the last call.
  [[nodiscard]] std::vector<std::string> takeLog() { return std::exchange(log_, {}); }

 private:
  ScratchFolder folder_;
  Ebpf ebpf_;
  daemon::Config config_;
  FakeKernel kernel_;
  DatapathMaps datapath_;
  FakeProber prober_;
  std::vector<std::string> log_;
  std::unique_ptr<daemon::Router> router_;
  std::map<std::string, snmp::Oid> oids_;
};

/// The mplsXCOperStatus of lsp(number).
[[nodiscard]] inline std::int64_t statusOf(Rig& rig, std::uint32_t number) {
  return rig.get("mplsXCOperStatus", indexOf({number, number, number})).value().number();
}

}  // namespace agentd::test
