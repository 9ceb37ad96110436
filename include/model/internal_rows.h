// Rows that no manager writes: what one daemon must remember for the next.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <tuple>

#include "model/lsr_rows.h"
#include "model/p2mp_rows.h"

namespace agentd::model {

/// The last known ifIndex of a link that rows name. The rows report it while the link is missing.
struct LastIndex {
  using Key = LinkName;
  static constexpr std::string_view kName = "last index";
  static constexpr Storage kStorage = Storage::nonVolatile;

  IfIndex index{};

  bool operator==(const LastIndex&) const = default;
  static auto fields(auto& row) { return std::tie(row.index); }
};

/// What the daemon changed on a link, so that it later restores that and nothing more.
struct LinkUndo {
  using Key = IfIndex;
  static constexpr std::string_view kName = "link claim";
  static constexpr Storage kStorage = Storage::inMemory;

  bool input = false;     ///< it turned MPLS input on
  bool qdisc = false;     ///< it added the clsact queueing discipline
  bool inputOff = false;  ///< it turned off MPLS input that another program had turned on

  bool operator==(const LinkUndo&) const = default;
  static auto fields(auto& row) { return std::tie(row.input, row.qdisc, row.inputOff); }
};

/// Names the bandwidth on one link that all LSPs with the same resource row share.
struct Reservation {
  LinkName link;
  ResourceIndex resource{};

  auto operator<=>(const Reservation&) const = default;
  static auto fields(auto& key) { return std::tie(key.link, key.resource); }
};

/// Marks a reservation that found no room, so that a restart does not let it jump the queue.
struct Waiting {
  using Key = Reservation;
  static constexpr std::string_view kName = "waiting";
  static constexpr Storage kStorage = Storage::inMemory;

  bool preempted = false;  ///< it had been admitted before

  bool operator==(const Waiting&) const = default;
  static auto fields(auto& row) { return std::tie(row.preempted); }
};

/// The up time and transitions of a tunnel or destination. Its times are valid until a reboot.
struct History {
  static constexpr Storage kStorage = Storage::inMemory;

  Clock::time_point born;
  OperStatus status = OperStatus::down;
  std::uint32_t transitions = 0;
  std::uint32_t lspsUp = 0;  ///< how many LSPs have been adding to the up time `since` then
  Clock::time_point since;
  Clock::duration upBefore{};
  std::optional<Clock::time_point> firstUp;
  std::uint32_t path = 0;  ///< a digest of the path that it last took
  std::uint32_t pathChanges = 0;
  std::optional<Clock::time_point> onPathSince;

  Clock::duration upTime(Clock::time_point now) const { return upBefore + lspsUp * (now - since); }
  bool operator==(const History&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.born, row.status, row.transitions, row.lspsUp, row.since, row.upBefore,
                    row.firstUp, row.path, row.pathChanges, row.onPathSince);
  }
};

struct InstanceHistory : History {
  using Key = TunnelKey;
  static constexpr std::string_view kName = "instance history";
};

/// The history of all instances together.
struct TunnelHistory : History {
  using Key = TunnelId;
  static constexpr std::string_view kName = "tunnel history";
};

struct DestinationHistory : History {
  using Key = DestinationKey;
  static constexpr std::string_view kName = "destination history";

  /// The out-segment that leads to the destination. IP routes no longer show it once it has failed.
  Index branch;

  bool operator==(const DestinationHistory&) const = default;
  static auto fields(auto& row) {
    return std::tuple_cat(History::fields(row), std::tie(row.branch));
  }
};

}  // namespace agentd::model
