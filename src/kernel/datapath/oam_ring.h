#pragma once

#include <memory>
#include <utility>

#include "bpf/map_layout.h"
#include "kernel/datapath.h"
#include "programs.h"

namespace agentd::kernel {

/// The daemon's side of exceptions.bpf.h.
class OamRing {
 public:
  [[nodiscard]] static Result<OamRing> open(const Programs& programs);

  void setPolicy(const ExceptionPolicy& policy) const;
  model::ExceptionCounts counts() const;
  [[nodiscard]] Result<std::unique_ptr<ExceptionReader>> read() const;

 private:
  OamRing(int ring, std::shared_ptr<OamState> state) : ring_(ring), state_(std::move(state)) {}

  int ring_;  // not owned
  std::shared_ptr<OamState> state_;
};

}  // namespace agentd::kernel
