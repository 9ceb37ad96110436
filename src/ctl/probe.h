// A probe that runs on the agent: its results, and how they are printed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "commands.h"
#include "model/observed_oam.h"

namespace agentd::ctl {

/// Takes a row of mplsAgentdProbeResultTable, and returns whether to go on.
using ResultVisitor = std::function<bool(const Row&)>;

/// Pings a tunnel instance, and prints nothing.
[[nodiscard]] Result<> pingTunnel(const Context& context, const Oid& instance, std::uint32_t count,
                                  const ResultVisitor& visit);

class ProbeReport {
 public:
  ProbeReport(model::ProbeMode mode, bool asJson) : mode_(mode), asJson_(asJson) {}

  [[nodiscard]] static Columns columns();
  /// Takes a row of mplsAgentdProbeResultTable. As text, it is printed at once.
  void add(const Row& row);
  /// Prints the end. Fails unless an egress has answered.
  [[nodiscard]] Result<> finish() const;

 private:
  struct Line {
    std::uint64_t sequence = 0;
    Text address;
    std::optional<model::ReturnCode> code;
    Number subcode;
    Number microseconds;
    Text nextHop;
    std::optional<model::Labels> labels;
    Number mtu;
  };

  void print(const Line& line);
  void printJson(const std::set<std::string>& egresses) const;

  model::ProbeMode mode_;
  bool asJson_;
  std::vector<Line> lines_;
  size_t width_ = 0;  ///< of an address; zero until the heading is printed
};

}  // namespace agentd::ctl
