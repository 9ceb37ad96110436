// Attaches the eBPF programs to links, ahead of anything that could hide packets from them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/result.h"
#include "model/links.h"
#include "model/lsr_rows.h"

namespace agentd::kernel {

/// Changing a link's tc filters can make another program's commands fail while it sets up its own.
enum class FilterChange : std::uint8_t { allowed, postponed };

struct Hooked {
  bool wasThere = false;    ///< one of our programs was already seeing the link's packets
  bool addedQdisc = false;  ///< the link had no clsact queueing discipline
  bool postponed = false;   ///< not attached yet, since that needs FilterChange::allowed
  std::string hiddenBy{};   ///< names what runs first and may take packets, and the remedy
};

class Hooks {
 public:
  Hooks() = default;
  Hooks(const Hooks&) = delete;
  Hooks& operator=(const Hooks&) = delete;
  virtual ~Hooks() = default;

  /// Makes sure that the program for one direction is on a link, once, and as early as it can be.
  [[nodiscard]] virtual Result<Hooked> attach(const model::Link& link, model::Direction side,
                                              FilterChange change) = 0;
  /// Returns whether the program was attached. For a link that is gone, this only forgets it.
  [[nodiscard]] virtual Result<bool> detach(model::IfIndex link, model::Direction side) = 0;
  /// Returns whether the link is without a clsact queueing discipline now.
  [[nodiscard]] virtual Result<bool> removeQdiscIfEmpty(model::IfIndex link) = 0;
  /// The links that have an egress program, of this daemon or the one before.
  virtual std::vector<model::IfIndex> waysOut() const = 0;
  /// Says whether packets from any link may be queued at ingress (by an ifb) with no tc filter.
  virtual void expectQueues(bool expected) = 0;

  /// The kernel sends events for tc filters, but not for tcx programs.
  virtual bool needsPolling() const = 0;
  /// Looks at some of the links, and returns those whose programs have changed.
  [[nodiscard]] virtual std::vector<model::IfIndex> poll() = 0;
};

}  // namespace agentd::kernel
