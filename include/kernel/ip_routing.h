// The part of IP routing that starts LSPs: routes that push labels, and the daemon's own policy
// rules and routing tables. All other IP routes, of which there may be millions, are not kept.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "base/result.h"
#include "kernel/route.h"
#include "model/ftn_rows.h"
#include "model/ordered.h"

namespace agentd::kernel {

using model::IpRouteKey;

inline constexpr std::uint32_t kMainTable = 254;
inline constexpr std::uint32_t kLocalTable = 255;
/// The daemon's routing tables have this top octet.
inline constexpr std::uint32_t kOwnTables = std::uint32_t{kOwnProtocol} << 24U;
inline constexpr std::uint32_t kTopOctet = 0xff000000;
/// The metric of the daemon's routes. It is IPv6's default, since IPv6 has no metric zero.
inline constexpr std::uint32_t kOwnMetric = 1024;

struct KeptRoute {
  Route route;
  std::uint32_t nexthopObject = 0;
  std::uint32_t reading = 0;  ///< the number of the last dump that it outlasted
};

using IpRoutes = model::OrderedMap<IpRouteKey, KeptRoute>;

struct IpState {
  bool isComplete = false;  ///< all routes have been read at least once
  /// Other programs' routes, with only those next hops that push labels.
  IpRoutes labelled;
  /// The routes in the daemon's tables. One without a next hop passes packets on to the next rule.
  IpRoutes own;
  /// The directly connected networks in the main table, and this router's addresses in VRFs'
  /// tables.
  IpRoutes attached;
};

struct IpDelta {
  bool anyRoute = false;  ///< some IP route may have changed, whether it is kept or not
  /// What the daemon's routes and policy rules depend on has changed, or someone disturbed them.
  bool ownRoutes = false;
  bool rules = false;
  bool dscpTags = false;
  bool removedOwn = false;  ///< another program has removed one of the daemon's routes or rules
  model::OrderedSet<IpRouteKey> labelled;
};

/// An `ip rule`.
struct PolicyRule {
  enum class Action : std::uint8_t { nothing, lookUp, jump };

  size_t addressSize = 0;  ///< tells the family
  std::uint32_t priority = 0;
  Action action = Action::nothing;
  std::uint32_t target = 0;  ///< the table to look up, or the priority to jump to
  model::LinkName from{};
  bool isInverted = false;
  model::Prefix source{};  ///< a prefix of length zero has no address here
  model::Prefix destination{};
  std::uint8_t protocol = 0;
  std::optional<model::PortRange> sourcePorts{};  ///< Linux takes ports 1 to 65534
  std::optional<model::PortRange> destinationPorts{};
  std::optional<std::uint8_t> dscp{};  ///< needs IpRouting::matchesDscp()
  std::uint8_t tos = 0;
  std::uint32_t tag = 0;  ///< the top octet of the packet's mark; see DscpTag

  bool operator==(const PolicyRule&) const = default;
};

/// The marks that one of the operator's policy rules selects.
struct MarkSelector {
  std::uint32_t mark = 0;
  std::uint32_t mask = 0;

  auto operator<=>(const MarkSelector&) const = default;
};

struct PolicyRules {
  std::vector<PolicyRule> own;  ///< in the order in which they run
  /// The priority of the rule that looks up the local table, by the family's address size.
  model::OrderedMap<size_t, std::uint32_t> localPriorities;
  /// The operator's IPv4 rules that would no longer match a packet once it has a tag, by priority.
  model::OrderedSet<std::pair<std::uint32_t, MarkSelector>> wholeMarks;

  bool useTags() const {
    return std::ranges::any_of(own, [](const PolicyRule& rule) { return rule.tag != 0; });
  }
};

/// Before Linux 6.12, a policy rule cannot match an IPv4 DSCP. So nftables writes it into the mark
/// of these packets after the firewall's last hook before routing, and clears it before the next.
struct DscpTag {
  IfIndex from{};  ///< zero: any link, and the router itself
  model::FtnMatch match;
  std::vector<MarkSelector> spared{};  ///< packets with these marks get no tag

  [[nodiscard]] static std::uint32_t of(std::uint8_t dscp) { return (0xc0U | dscp) << 24U; }
  bool operator==(const DscpTag&) const = default;
};

class IpRouting {
 public:
  IpRouting() = default;
  IpRouting(const IpRouting&) = delete;
  IpRouting& operator=(const IpRouting&) = delete;
  virtual ~IpRouting() = default;

  /// Reads events, and some of a dump, for a few milliseconds. Kernel::descriptor() covers both.
  [[nodiscard]] virtual IpDelta poll() = 0;
  /// Whether poll() should be called again at once.
  virtual bool isReading() const = 0;
  virtual const IpState& state() const = 0;

  /// Writes a route into one of the daemon's tables; null deletes it.
  [[nodiscard]] virtual Result<> setRoute(const IpRouteKey& key, const Route* route) = 0;

  [[nodiscard]] virtual Result<PolicyRules> readRules() = 0;
  /// A rule comes after those that already have its priority.
  [[nodiscard]] virtual Result<> addRule(const PolicyRule& rule) = 0;
  [[nodiscard]] virtual Result<> deleteRule(const PolicyRule& rule) = 0;
  virtual bool matchesDscp() = 0;
  /// Replaces all tags at once.
  [[nodiscard]] virtual Result<> setDscpTags(std::span<const DscpTag> tags) = 0;
};

}  // namespace agentd::kernel
