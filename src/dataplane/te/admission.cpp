#include "admission.h"

#include <iterator>
#include <optional>
#include <set>

namespace agentd::dataplane {

using model::Reservation;
using model::ResourceIndex;
using model::Waiting;

/// One sharing out of a link that has too little.
class Admission::PreemptionPass {
 public:
  explicit PreemptionPass(std::uint32_t capacity) : room_(capacity) {}

  void enter(ResourceIndex resource, const Booking& booking) {
    const auto best = [](const auto& counts) {
      return static_cast<size_t>(
          std::find_if(counts.begin(), counts.end(), [](auto count) { return count != 0; }) -
          counts.begin());
    };
    const Entrant entrant{best(booking.setups), booking.standing, resource, best(booking.holdings),
                          booking.kbps};
    if (booking.standing == Standing::holder) {
      holders_.push_back(entrant);
    } else {
      queue_.insert(entrant);
    }
  }

  /// Returns those that get no room, and whether each was driven out.
  model::OrderedMap<ResourceIndex, bool> run() {
    // Even the holders may not fit, if the link has shrunk.
    std::stable_sort(holders_.begin(), holders_.end(),
                     [](const Entrant& a, const Entrant& b) { return a.holding < b.holding; });
    for (const Entrant& holder : holders_) {
      if (!seat(holder)) requeue(holder);
    }
    model::OrderedMap<ResourceIndex, bool> refused;
    while (!queue_.empty()) {
      const Entrant next = queue_.extract(queue_.begin()).value();
      if (next.kbps > room_) makeRoomFor(next);
      if (!seat(next)) refused[next.resource] = preempted_.contains(next.resource);
    }
    return refused;
  }

 private:
  /// In the order of the queue.
  struct Entrant {
    size_t setup = 0;
    Standing standing{};
    ResourceIndex resource{};
    size_t holding = 0;
    std::uint64_t kbps = 0;

    auto operator<=>(const Entrant&) const = default;
  };

  struct Seats {
    std::vector<Entrant> taken;
    std::uint64_t kbps = 0;
  };

  bool seat(const Entrant& entrant) {
    if (entrant.kbps > room_) return false;
    Seats& seats = seats_.at(entrant.holding).at(entrant.setup);
    seats.taken.push_back(entrant);
    seats.kbps += entrant.kbps;
    room_ -= entrant.kbps;
    return true;
  }

  void requeue(Entrant entrant) {
    entrant.standing = Standing::waiter;
    queue_.insert(entrant);
  }

  /// The seats that `entrant` may take, the worst first. One that has waited does not preempt those
  /// that could preempt it in turn, or two could take a link from each other for ever.
  std::vector<Seats*> preemptableBy(const Entrant& entrant) {
    std::vector<Seats*> found;
    const size_t bestSetup = entrant.standing == Standing::newcomer ? 0 : entrant.holding;
    for (size_t holding = kPriorities - 1; holding > entrant.setup; --holding) {
      for (size_t setup = kPriorities; setup > bestSetup; --setup)
        found.push_back(&seats_.at(holding).at(setup - 1));
    }
    return found;
  }

  /// Preempts nobody unless that makes enough room.
  void makeRoomFor(const Entrant& entrant) {
    const std::vector<Seats*> weaker = preemptableBy(entrant);
    std::uint64_t within = room_;
    for (const Seats* seats : weaker) within += seats->kbps;
    if (within < entrant.kbps) return;
    for (Seats* seats : weaker) {
      for (; room_ < entrant.kbps && !seats->taken.empty(); seats->taken.pop_back()) {
        const Entrant& victim = seats->taken.back();
        seats->kbps -= victim.kbps;
        room_ += victim.kbps;
        preempted_.insert(victim.resource);
        requeue(victim);
      }
    }
  }

  std::uint64_t room_;
  std::vector<Entrant> holders_;
  std::set<Entrant> queue_;
  std::array<std::array<Seats, kPriorities>, kPriorities> seats_;  // by holding, then by setup
  std::set<ResourceIndex> preempted_;
};

void Admission::setCapacity(const model::LinkName& link, std::uint32_t kbps) {
  if (std::exchange(loads_[link].capacity, kbps) != kbps || kbps == 0) unsettled_.insert(link);
}

void Admission::count(const Requester& requester, const BandwidthRequest& claim, bool present) {
  const auto [place, isNew] = bookings_.try_emplace(claim.reservation);
  Booking& booking = place->second;
  if (isNew && starting_) {
    const bool waited = editor_.model().find<Waiting>(claim.reservation) != nullptr;
    booking.standing = waited ? Standing::waiter : Standing::holder;
  }
  for (std::uint32_t* claims :
       {&booking.setups.at(claim.setupPriority), &booking.holdings.at(claim.holdingPriority)}) {
    *claims = present ? *claims + 1 : *claims - 1;
  }
  const std::uint32_t before = booking.kbps;
  if (present) booking.kbps = claim.kbps;
  if (booking.setups == Booking{}.setups) booking.kbps = 0;
  Load& load = loads_[claim.reservation.link];
  load.wanted = load.wanted - before + booking.kbps;
  requesters_.keep(claim.reservation, requester, present);
  unsettled_.insert(claim.reservation.link);
  unconcluded_.insert(claim.reservation);
}

void Admission::setRequests(const Requester& requester, std::vector<BandwidthRequest> claims) {
  auto known = requests_.extract(requester);
  const std::vector<BandwidthRequest> before =
      known ? std::move(known.mapped()) : std::vector<BandwidthRequest>();
  if (before != claims) {
    for (const BandwidthRequest& claim : before) count(requester, claim, false);
    for (const BandwidthRequest& claim : claims) count(requester, claim, true);
  }
  if (!claims.empty()) requests_[requester] = std::move(claims);
}

/// Who has room and who waits goes with the link. The claims follow when their owners are booked
/// again.
void Admission::rename(const Renames& renames) {
  struct Moved {
    Reservation to;
    Standing standing;
    std::optional<Waiting> waiting;
  };
  std::vector<Moved> moved;
  for (const auto& [name, link] : renames) {
    for (auto booking = bookings_.lower_bound({name, {}});
         booking != bookings_.end() && booking->first.link == name; ++booking) {
      const Waiting* waiting = editor_.model().find<Waiting>(booking->first);
      moved.push_back({{link.name, booking->first.resource},
                       booking->second.standing,
                       waiting != nullptr ? std::optional(*waiting) : std::nullopt});
    }
  }
  for (const auto& [to, standing, waiting] : moved) {
    bookings_[to].standing = standing;
    editor_.ensure<Waiting>(to, waiting);
    unconcluded_.insert(to);
  }
  editor_.store();
}

std::vector<Admission::Requester> Admission::settle() {
  std::vector<Requester> affected;
  for (const model::LinkName& link : std::exchange(unsettled_, {})) settle(link, affected);
  return affected;
}

void Admission::settle(const model::LinkName& link, std::vector<Requester>& affected) {
  Load& load = loads_.at(link);
  model::OrderedMap<ResourceIndex, bool> refused;
  if (load.capacity != 0 && load.wanted > load.capacity) {
    PreemptionPass contest(load.capacity);
    for (auto booking = bookings_.lower_bound({link, {}});
         booking != bookings_.end() && booking->first.link == link; ++booking) {
      if (booking->second.kbps != 0) contest.enter(booking->first.resource, booking->second);
    }
    refused = contest.run();
  }
  const auto changed = [&](const Reservation& reservation) {
    unconcluded_.insert(reservation);
    for (Requester& requester : requesters_.of(reservation))
      affected.push_back(std::move(requester));
  };
  auto& unadmitted = facts_.unadmitted;
  for (auto entry = unadmitted.lower_bound({link, {}});
       entry != unadmitted.end() && entry->first.link == link;) {
    const bool stillRefused = refused.contains(entry->first.resource);
    if (!stillRefused) changed(entry->first);
    entry = stillRefused ? std::next(entry) : unadmitted.erase(entry);
  }
  load.refused = 0;
  for (const auto& [resource, preempted] : refused) {
    const Reservation reservation{link, resource};
    const auto* before = editor_.model().find<Waiting>(reservation);
    load.refused += bookings_.at(reservation).kbps;
    if (unadmitted.try_emplace(reservation, before != nullptr ? *before : Waiting{preempted})
            .second)
      changed(reservation);
  }
  if (load.capacity == 0 && load.wanted == 0) loads_.erase(link);
}

void Admission::conclude() {
  if (!unsettled_.empty()) return;
  if (std::exchange(starting_, false)) {
    for (const auto& [reservation, row] : editor_.model().table<Waiting>())
      unconcluded_.insert(reservation);
  }
  for (const Reservation& reservation : std::exchange(unconcluded_, {})) {
    const Waiting* waiting = lookUp(facts_.unadmitted, reservation);
    editor_.ensure<Waiting>(reservation,
                            waiting != nullptr ? std::optional(*waiting) : std::nullopt);
    Booking& booking = bookings_[reservation];
    booking.standing = waiting != nullptr ? Standing::waiter : Standing::holder;
    if (booking.kbps == 0) bookings_.erase(reservation);
  }
  editor_.store();
}

std::uint64_t Admission::reservedKbps(const model::LinkName& link) const {
  const Load* load = lookUp(loads_, link);
  return load != nullptr && load->wanted > load->refused ? load->wanted - load->refused : 0;
}

}  // namespace agentd::dataplane
