#include "admission.h"

#include <iterator>
#include <optional>
#include <set>

namespace agentd::dataplane {

using model::Reservation;
using model::ResourceIndex;
using model::Waiting;

/// Decides which reservations fit a link that has too little bandwidth for all.
class Admission::PreemptionPass {
 public:
  explicit PreemptionPass(std::uint32_t capacity) : room_(capacity) {}

  void add(ResourceIndex resource, const Booking& booking) {
    const auto best = [](const auto& counts) {
      return static_cast<size_t>(
          std::find_if(counts.begin(), counts.end(), [](auto count) { return count != 0; }) -
          counts.begin());
    };
    const Candidate candidate{best(booking.setups), booking.standing, resource,
                              best(booking.holdings), booking.kbps};
    if (booking.standing == Standing::holder) {
      holders_.push_back(candidate);
    } else {
      queue_.insert(candidate);
    }
  }

  /// Returns the reservations that get no room, and whether each was preempted.
  model::OrderedMap<ResourceIndex, bool> run() {
    // Even the holders may not fit, if the link has shrunk.
    std::stable_sort(holders_.begin(), holders_.end(),
                     [](const Candidate& a, const Candidate& b) { return a.holding < b.holding; });
    for (const Candidate& holder : holders_) {
      if (!admit(holder)) requeue(holder);
    }
    model::OrderedMap<ResourceIndex, bool> refused;
    while (!queue_.empty()) {
      const Candidate next = queue_.extract(queue_.begin()).value();
      if (next.kbps > room_) makeRoomFor(next);
      if (!admit(next)) refused[next.resource] = preempted_.contains(next.resource);
    }
    return refused;
  }

 private:
  /// The order of its members is that of the queue.
  struct Candidate {
    size_t setup = 0;
    Standing standing{};
    ResourceIndex resource{};
    size_t holding = 0;
    std::uint64_t kbps = 0;

    auto operator<=>(const Candidate&) const = default;
  };

  /// The admitted reservations with one pair of priorities.
  struct Group {
    std::vector<Candidate> members;
    std::uint64_t kbps = 0;
  };

  bool admit(const Candidate& candidate) {
    if (candidate.kbps > room_) return false;
    Group& group = admitted_.at(candidate.holding).at(candidate.setup);
    group.members.push_back(candidate);
    group.kbps += candidate.kbps;
    room_ -= candidate.kbps;
    return true;
  }

  void requeue(Candidate candidate) {
    candidate.standing = Standing::waiter;
    queue_.insert(candidate);
  }

  /// The groups that `candidate` may preempt, the worst priority first. A waiting reservation never
  /// preempts a reservation that could preempt it in return. This prevents preemption loops.
  std::vector<Group*> preemptableBy(const Candidate& candidate) {
    std::vector<Group*> found;
    const size_t bestSetup = candidate.standing == Standing::newcomer ? 0 : candidate.holding;
    for (size_t holding = kPriorities - 1; holding > candidate.setup; --holding) {
      for (size_t setup = kPriorities; setup > bestSetup; --setup)
        found.push_back(&admitted_.at(holding).at(setup - 1));
    }
    return found;
  }

  /// Preempts nobody unless that makes enough room.
  void makeRoomFor(const Candidate& candidate) {
    const std::vector<Group*> weaker = preemptableBy(candidate);
    std::uint64_t obtainable = room_;
    for (const Group* group : weaker) obtainable += group->kbps;
    if (obtainable < candidate.kbps) return;
    for (Group* group : weaker) {
      for (; room_ < candidate.kbps && !group->members.empty(); group->members.pop_back()) {
        const Candidate& victim = group->members.back();
        group->kbps -= victim.kbps;
        room_ += victim.kbps;
        preempted_.insert(victim.resource);
        requeue(victim);
      }
    }
  }

  std::uint64_t room_;
  std::vector<Candidate> holders_;
  std::set<Candidate> queue_;
  std::array<std::array<Group, kPriorities>, kPriorities> admitted_;  // by holding, then by setup
  std::set<ResourceIndex> preempted_;
};

void Admission::start() {
  for (const auto& [reservation, row] : state_.model.table<Waiting>())
    uncommitted_.insert(reservation);
}

void Admission::setCapacity(const model::LinkName& link, std::uint32_t kbps) {
  if (std::exchange(loads_[link].capacity, kbps) != kbps || kbps == 0) unsettled_.insert(link);
}

void Admission::count(const Requester& requester, const BandwidthRequest& request, bool present) {
  const auto [place, isNew] = bookings_.try_emplace(request.reservation);
  Booking& booking = place->second;
  // At start-up, a reservation had room unless it was stored as waiting.
  if (isNew && state_.phase == Phase::restoringBandwidth) {
    const bool waited = state_.model.find<Waiting>(request.reservation) != nullptr;
    booking.standing = waited ? Standing::waiter : Standing::holder;
  }
  for (std::uint32_t* requests :
       {&booking.setups.at(request.setupPriority), &booking.holdings.at(request.holdingPriority)}) {
    *requests = present ? *requests + 1 : *requests - 1;
  }
  const std::uint32_t before = booking.kbps;
  if (present) booking.kbps = request.kbps;
  if (booking.setups == Booking{}.setups) booking.kbps = 0;
  Load& load = loads_[request.reservation.link];
  load.wanted = load.wanted - before + booking.kbps;
  requesters_.keep(request.reservation, requester, present);
  unsettled_.insert(request.reservation.link);
  uncommitted_.insert(request.reservation);
}

void Admission::setRequests(const Requester& requester, std::vector<BandwidthRequest> requests) {
  auto known = requests_.extract(requester);
  const std::vector<BandwidthRequest> before =
      known ? std::move(known.mapped()) : std::vector<BandwidthRequest>();
  if (before != requests) {
    for (const BandwidthRequest& request : before) count(requester, request, false);
    for (const BandwidthRequest& request : requests) count(requester, request, true);
  }
  if (!requests.empty()) requests_[requester] = std::move(requests);
}

/// Only each booking's standing moves here. The requests follow when their owners reserve again.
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
      const Waiting* waiting = state_.model.find<Waiting>(booking->first);
      moved.push_back({{link.name, booking->first.resource},
                       booking->second.standing,
                       waiting != nullptr ? std::optional(*waiting) : std::nullopt});
    }
  }
  for (const auto& [to, standing, waiting] : moved) {
    bookings_[to].standing = standing;
    editor_.ensure<Waiting>(to, waiting);
    uncommitted_.insert(to);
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
    PreemptionPass pass(load.capacity);
    for (auto booking = bookings_.lower_bound({link, {}});
         booking != bookings_.end() && booking->first.link == link; ++booking) {
      if (booking->second.kbps != 0) pass.add(booking->first.resource, booking->second);
    }
    refused = pass.run();
  }
  const auto changed = [&](const Reservation& reservation) {
    uncommitted_.insert(reservation);
    for (Requester& requester : requesters_.of(reservation))
      affected.push_back(std::move(requester));
  };
  for (auto entry = unadmitted_.lower_bound({link, {}});
       entry != unadmitted_.end() && entry->first.link == link;) {
    const bool stillRefused = refused.contains(entry->first.resource);
    if (!stillRefused) changed(entry->first);
    entry = stillRefused ? std::next(entry) : unadmitted_.erase(entry);
  }
  load.refused = 0;
  for (const auto& [resource, preempted] : refused) {
    const Reservation reservation{link, resource};
    const auto* before = state_.model.find<Waiting>(reservation);
    load.refused += bookings_.at(reservation).kbps;
    if (unadmitted_.try_emplace(reservation, before != nullptr ? *before : Waiting{preempted})
            .second)
      changed(reservation);
  }
  if (load.capacity == 0 && load.wanted == 0) loads_.erase(link);
}

void Admission::commit() {
  if (!unsettled_.empty()) return;
  for (const Reservation& reservation : std::exchange(uncommitted_, {})) {
    const Waiting* waiting = lookUp(unadmitted_, reservation);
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
