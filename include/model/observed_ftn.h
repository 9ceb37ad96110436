// The operational state of FTN rules, and the IP routes by which other programs start LSPs.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "model/ordered.h"
#include "model/rows.h"

namespace agentd::model {

/// Another program's IP route that pushes labels. There may be a million, so the tables make their
/// rows from this when asked.
struct HeadEndRoute {
  IpRouteKey key;
  Index xc;        ///< the mplsXCIndex of its next hops
  IfIndex list{};  ///< its VRF, or zero
  std::uint8_t protocol = 0;

  bool operator==(const HeadEndRoute&) const = default;
};

/// Where an LSP comes from.
struct LspOrigin {
  std::optional<std::string> protocol;  ///< none if the routes that share it disagree
  std::optional<Prefix> fec;
};

/// The name that FRR and iproute2 give a route protocol, or else its number.
[[nodiscard]] std::string nameOfRouteProtocol(std::uint8_t protocol);

class ObservedFtn {
 public:
  ObservedFtn() = default;
  ObservedFtn(const ObservedFtn&) = delete;
  ObservedFtn& operator=(const ObservedFtn&) = delete;
  virtual ~ObservedFtn() = default;

  virtual const OrderedMap<FtnIndex, HeadEndRoute>& routes() const = 0;
  /// The routes of each list. They follow its other rules, in the order of their indexes.
  virtual const OrderedSet<std::pair<IfIndex, FtnIndex>>& listedRoutes() const = 0;
  /// False if none of the routes has counters.
  virtual bool countsRoutes() const = 0;
  /// The lists that have any entry. A missing link keeps its last index, unless another has it now.
  virtual const OrderedMap<IfIndex, LinkName>& lists() const = 0;

  /// Why a rule takes no packets from a list; empty if it does.
  virtual std::string reasonOf(const FtnMappingKey& key) const = 0;
  virtual LspOrigin originOf(const XcKey& key) const = 0;

  virtual Clock::time_point rulesChanged() const = 0;
  virtual Clock::time_point listsChanged() const = 0;
};

}  // namespace agentd::model
