// Per-segment counters, which Linux lacks, kept by tc eBPF programs. The programs and their counts
// belong to the links' filters, so they outlive the daemon, and the next one adopts them.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "base/result.h"
#include "kernel/route.h"
#include "model/links.h"
#include "model/observed.h"

namespace agentd::kernel {

/// What the programs must know of one label.
struct MeteredLabel {
  struct Hop {
    const NextHop* next = nullptr;
    model::Index outSegment;  ///< none: the LSP ends here
    bool alive = false;
  };

  model::Index inSegment;
  /// Packets from any other link do not match. Zero: all match.
  IfIndex onlyFrom{};
  absl::InlinedVector<Hop, 1> hops;  ///< in the kernel's order; empty if it has no route
};

/// An `onlyFrom` that no packet matches.
inline constexpr IfIndex kNoSuchLink{0xffffffff};

struct Hooked {
  bool wasThere = false;    ///< the link was being counted already
  bool addedQdisc = false;  ///< the link had no clsact queueing discipline
  bool first = true;        ///< no filter of another kind sees the packets before ours
};

class Meter {
 public:
  Meter() = default;
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  virtual ~Meter() = default;

  /// Gives a segment counters, unless it has some.
  [[nodiscard]] virtual Result<> open(const model::SegmentId& segment) = 0;
  virtual void close(const model::SegmentId& segment) = 0;
  [[nodiscard]] virtual std::optional<model::SegmentCounters> read(
      const model::SegmentId& segment) const = 0;

  /// Describes a label to the programs; null forgets it.
  [[nodiscard]] virtual Result<> describe(Label label, const MeteredLabel* description) = 0;

  /// What was taken over from an earlier daemon, so that what is no longer wanted can go.
  [[nodiscard]] virtual std::vector<model::SegmentId> segments() const = 0;
  [[nodiscard]] virtual std::vector<Label> labels() const = 0;

  /// Makes sure that the program for one direction is on a link, once.
  [[nodiscard]] virtual Result<Hooked> hook(const model::Link& link, model::Direction side) = 0;
  [[nodiscard]] virtual Result<> unhook(IfIndex link, model::Direction side) = 0;

  /// Records that packets may have gone uncounted until now.
  virtual void noteGap() = 0;
};

using MeterOpener = std::function<Result<std::unique_ptr<Meter>>(const model::Links&)>;

/// Loads the programs, with the counts of those already on any of `links`.
[[nodiscard]] Result<std::unique_ptr<Meter>> openMeter(const model::Links& links);

/// Takes the programs off a link, and with `qdiscToo` the clsact discipline, if that empties it.
[[nodiscard]] Result<> removeMeter(IfIndex link, bool qdiscToo);

}  // namespace agentd::kernel
