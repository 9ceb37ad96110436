// Admission control: shares out each link's bandwidth among reservations.
//
// While a link has room for all, a change costs O(log n). A full link is shared out anew: the
// reservations that had room keep it, and the others queue by setup priority and preempt worse
// holding priorities. Only commit() changes who "had room", so undoing a SET restores everything.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <variant>
#include <vector>

#include "links/link_renamer.h"

namespace agentd::dataplane {

struct BandwidthRequest {
  model::Reservation reservation;
  std::uint32_t kbps = 0;
  /// Without a tunnel, a request neither preempts nor is preempted.
  std::uint8_t setupPriority = 7;
  std::uint8_t holdingPriority = 0;

  bool operator==(const BandwidthRequest&) const = default;
};

class Admission {
 public:
  /// A tunnel, or an out-segment that is not used only by tunnels.
  using Requester = std::variant<model::TunnelId, model::Index>;

  Admission(const Context& context, Unadmitted& unadmitted)
      : state_(context.state), editor_(context), unadmitted_(unadmitted) {}

  /// Has the next commit() check the waiting reservations that the previous daemon stored.
  void start();
  /// Zero stands for an unknown bandwidth, which admits everything.
  void setCapacity(const model::LinkName& link, std::uint32_t kbps);
  void setRequests(const Requester& requester, std::vector<BandwidthRequest> requests);
  /// Moves the bookings of renamed links to their new names.
  void rename(const Renames& renames);
  /// Updates State::unadmitted, and returns the requesters for whom that has changed.
  [[nodiscard]] std::vector<Requester> settle();
  /// Makes the outcome final, and stores which reservations are waiting.
  void commit();

  std::uint64_t reservedKbps(const model::LinkName& link) const;

 private:
  static constexpr size_t kPriorities = 8;
  enum class Standing : std::uint8_t { holder, waiter, newcomer };

  /// A reservation has the best priorities among its requests.
  struct Booking {
    std::uint32_t kbps = 0;  ///< zero while it has no requests
    Standing standing = Standing::newcomer;
    std::array<std::uint32_t, kPriorities> setups{};  ///< how many requests have each
    std::array<std::uint32_t, kPriorities> holdings{};
  };

  struct Load {
    std::uint32_t capacity = 0;
    std::uint64_t wanted = 0;
    std::uint64_t refused = 0;
  };

  class PreemptionPass;

  void count(const Requester& requester, const BandwidthRequest& request, bool present);
  void settle(const model::LinkName& link, std::vector<Requester>& affected);

  const State& state_;
  PersistingEditor editor_;
  Unadmitted& unadmitted_;
  model::OrderedMap<Requester, std::vector<BandwidthRequest>> requests_;
  model::Relation<model::Reservation, Requester> requesters_;
  model::OrderedMap<model::Reservation, Booking> bookings_;
  model::OrderedMap<model::LinkName, Load> loads_;
  model::OrderedSet<model::LinkName> unsettled_;
  model::OrderedSet<model::Reservation> uncommitted_;
};

}  // namespace agentd::dataplane
