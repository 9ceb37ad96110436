// An exception, parsed, and what its labels mean on this router.
#pragma once

#include <cstddef>
#include <optional>

#include "packets.h"

namespace agentd::oam {

/// It refers to the exception that it was parsed from.
struct Arrival {
  const kernel::Exception& exception;
  Stack stack;
  IpPacket ip;

  [[nodiscard]] static std::optional<Arrival> parse(const kernel::Exception& exception);
};

/// Where the look-up of a label stack stops: at the first label that this router does not just pop.
struct StackFate {
  size_t depth = 0;  ///< of that label, counted from the bottom; zero if all were popped
  /// The entry of that label, if it has one. If all were popped, that of the last.
  std::optional<LabelEntry> entry{};
  Label label = model::kImplicitNull;

  /// Whether the IP packet, or a copy of it, is for this router to route.
  bool endsHere() const { return depth == 0 || (depth == 1 && entry && entry->endsIn); }
};

[[nodiscard]] StackFate fateOf(const Arrival& arrival, const Lsr& lsr);

}  // namespace agentd::oam
