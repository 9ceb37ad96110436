#pragma once

#include <vector>

#include "lfib/private_routes.h"
#include "links/interfaces.h"
#include "p2mp_resolver.h"
#include "tunnel_links.h"
#include "tunnel_state_table.h"

namespace agentd::dataplane {

/// Takes one tunnel, with all of its instances, through the stages of the WorkQueue.
class Tunnels {
 public:
  struct Parts {
    Admission& admission;
    P2mpResolver& leaves;
    TunnelLinks& links;
    PrivateRoutes& privateRoutes;
    Interfaces& interfaces;
    DatapathSync& metering;
    TunnelStateTable& board;
  };

  Tunnels(const model::Model& model, Facts& facts, const Parts& parts)
      : model_(model), facts_(facts), parts_(parts) {}

  void book(const model::TunnelId& tunnel, WorkQueue& queue);
  void book(const model::Index& outSegment);
  void admit(WorkQueue& queue);
  /// These two fail only for a refusal of a route that is new.
  [[nodiscard]] Result<> decide(const model::TunnelId& tunnel, WorkQueue& queue);
  [[nodiscard]] Result<> report(const model::TunnelId& tunnel, WorkQueue& queue);

  /// Puts the tunnels that leave by a link ahead of all else that uses it.
  void addUsersOf(const model::LinkName& link, WorkQueue& queue) const;
  /// The tunnels whose interface could not be set up, and should be tried again.
  [[nodiscard]] const model::OrderedSet<model::TunnelId>& failed() const { return failed_; }

 private:
  /// What a tunnel used when it was last looked at.
  struct Footprint {
    model::XcKeys rows;
    std::vector<model::LinkName> links;
  };

  [[nodiscard]] std::vector<InstancePlan> plan(const model::TunnelId& tunnel) const;
  [[nodiscard]] bool servesOnlyTunnels(const model::Index& outSegment) const;
  void index(const model::TunnelId& tunnel, const Footprint& footprint, bool present);
  void setTenancies(const model::TunnelId& tunnel, const std::vector<InstancePlan>& plans,
                    WorkQueue& queue);
  [[nodiscard]] Result<> drive(const model::TunnelId& tunnel,
                               const std::vector<InstancePlan>& plans,
                               const std::vector<Leaf>& leaves, WorkQueue& queue);
  [[nodiscard]] Result<> holdRoutes(const model::TunnelId& tunnel,
                                    const std::vector<InstancePlan>& plans, bool hasLinks,
                                    WorkQueue& queue);
  [[nodiscard]] Result<> steer(IfIndex end, const std::vector<InstancePlan>& plans,
                               const TunnelReport& report);

  const model::Model& model_;
  Facts& facts_;
  Parts parts_;
  model::OrderedMap<model::TunnelId, Footprint> footprints_;
  model::Relation<model::XcKey, model::TunnelId> onRows_;
  model::Relation<model::LinkName, model::TunnelId> onLinks_;
  model::Relation<model::TunnelId, model::XcKey> tenancies_;
  model::OrderedSet<model::TunnelId> failed_;
};

}  // namespace agentd::dataplane
