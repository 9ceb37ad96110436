// The daemon's tc filters, and their place among other people's.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "model/links.h"
#include "model/lsr_rows.h"
#include "netlink/filter_messages.h"

namespace agentd::kernel {

/// The filters on one side of a link, in the order in which they run.
class FilterList {
 public:
  FilterList(model::Direction side, std::vector<Filter> filters)
      : side_(side), filters_(std::move(filters)) {}

  bool empty() const { return filters_.empty(); }
  const Filter* ours() const;
  /// The first filter ahead of ours that may keep our packets from later filters; null if none.
  const Filter* obstacle() const;
  /// Whether any other filter may get our packets.
  bool hasOthers() const;
  /// A priority for a new filter of ours: ahead of the obstacle, if possible.
  std::uint32_t bestPriority() const;

 private:
  bool seesOurPackets(const Filter& filter) const;
  const Filter* firstAt(std::uint32_t priority) const;

  model::Direction side_;
  std::vector<Filter> filters_;
};

class Filters {
 public:
  [[nodiscard]] static Result<Filters> open();

  [[nodiscard]] Result<FilterList> list(IfIndex link, model::Direction side);
  /// Returns whether it added a clsact qdisc.
  [[nodiscard]] Result<bool> ensureQdisc(IfIndex link, model::Direction side);
  /// Has our filter at `priority` run the program with the descriptor `fd`.
  [[nodiscard]] Result<> put(IfIndex link, model::Direction side, std::uint32_t priority, int fd);
  [[nodiscard]] Result<> remove(IfIndex link, model::Direction side, const Filter& ours);
  /// Returns whether the link is without a clsact qdisc now.
  [[nodiscard]] Result<bool> removeQdiscIfEmpty(IfIndex link);

 private:
  struct Qdisc {
    bool isClsact = false;
    std::uint32_t block = 0;
  };

  explicit Filters(Socket socket) : socket_(std::move(socket)) {}

  [[nodiscard]] Result<Qdisc> qdiscOf(IfIndex link, model::Direction side);

  Socket socket_;
};

}  // namespace agentd::kernel
