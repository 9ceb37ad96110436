// Shares out each link's bandwidth among reservations.
//
// A link with room for all costs O(log n) a change. One without is shared out anew: those that had
// room keep it, and the rest queue by setup priority, preempting worse holding priorities. Who "had
// room" changes only in conclude(), so undoing a SET puts everything back.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <variant>
#include <vector>

#include "links/link_renamer.h"

namespace agentd::dataplane {

struct BandwidthRequest {
  model::Reservation reservation;
  std::uint32_t kbps = 0;
  /// Without a tunnel, a claim neither preempts nor is preempted.
  std::uint8_t setupPriority = 7;
  std::uint8_t holdingPriority = 0;

  bool operator==(const BandwidthRequest&) const = default;
};

class Admission {
 public:
  /// A tunnel, or an out-segment that no tunnel uses.
  using Requester = std::variant<model::TunnelId, model::Index>;

  Admission(model::Model& model, Facts& facts, Remember remember)
      : editor_(model, std::move(remember)), facts_(facts) {}

  /// Zero stands for a bandwidth that is not known, and admits all.
  void setCapacity(const model::LinkName& link, std::uint32_t kbps);
  void setRequests(const Requester& requester, std::vector<BandwidthRequest> claims);
  /// Has what was booked on links go with them to their new names.
  void rename(const Renames& renames);
  /// Brings Facts::unadmitted up to date, and returns those for whom that has changed.
  [[nodiscard]] std::vector<Requester> settle();
  /// Lets the outcome stand. Until the first call, claims are taken to be from before a restart.
  void conclude();

  [[nodiscard]] std::uint64_t reservedKbps(const model::LinkName& link) const;

 private:
  static constexpr size_t kPriorities = 8;
  enum class Standing : std::uint8_t { holder, waiter, newcomer };

  /// A reservation has the best priorities among its claims.
  struct Booking {
    std::uint32_t kbps = 0;  ///< zero while it has no claims
    Standing standing = Standing::newcomer;
    std::array<std::uint32_t, kPriorities> setups{};  ///< how many claims have each
    std::array<std::uint32_t, kPriorities> holdings{};
  };

  struct Load {
    std::uint32_t capacity = 0;
    std::uint64_t wanted = 0;
    std::uint64_t refused = 0;
  };

  class PreemptionPass;

  void count(const Requester& requester, const BandwidthRequest& claim, bool present);
  void settle(const model::LinkName& link, std::vector<Requester>& affected);

  PersistingEditor editor_;
  Facts& facts_;
  bool starting_ = true;
  model::OrderedMap<Requester, std::vector<BandwidthRequest>> requests_;
  model::Relation<model::Reservation, Requester> requesters_;
  model::OrderedMap<model::Reservation, Booking> bookings_;
  model::OrderedMap<model::LinkName, Load> loads_;
  model::OrderedSet<model::LinkName> unsettled_;
  model::OrderedSet<model::Reservation> unconcluded_;
};

}  // namespace agentd::dataplane
