// The list of tcx programs on one side of a link, which Linux has from 6.6 on. They run before all
// tc filters, need no queueing discipline, and stay when the process that attached them ends.
#pragma once

#include <cstdint>
#include <vector>

#include "base/result.h"
#include "model/links.h"
#include "model/lsr_rows.h"

namespace agentd::kernel {

class Tcx {
 public:
  Tcx(model::IfIndex link, model::Direction side);

  /// The ids, in the order in which they run. Fails with EINVAL on a kernel without tcx.
  [[nodiscard]] Result<std::vector<std::uint32_t>> programs() const;
  /// These take programs by their descriptors.
  [[nodiscard]] Result<> attachFirst(int program) const;
  [[nodiscard]] Result<> replace(int old, int program) const;
  [[nodiscard]] Result<> detach(int program) const;

 private:
  [[nodiscard]] Result<> change(int command, int program, std::uint32_t flags, int old) const;

  model::IfIndex link_;
  std::uint32_t attachType_;
};

}  // namespace agentd::kernel
