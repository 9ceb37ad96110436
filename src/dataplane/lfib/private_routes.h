// The routes at private labels. Each has one next hop, and all that steer packets to that hop share
// it. A route says all there is to know about its label, so the next daemon simply reads them back.
#pragma once

#include <optional>
#include <span>
#include <variant>

#include "datapath/datapath_sync.h"
#include "route_writer.h"
#include "work_queue.h"

namespace agentd::dataplane {

class PrivateRoutes {
 public:
  using User = std::variant<Label, model::TunnelId>;

  PrivateRoutes(Facts& facts, RouteWriter& writer, DatapathSync& metering)
      : facts_(facts), writer_(writer), metering_(metering) {}

  /// Takes over the routes of ours that are in the range, and gives up those that are not.
  void setRange(model::LabelRange range, WorkQueue& queue);

  /// Makes `hops` all that `user` steers to, and installs their routes as far as labels are free.
  /// Fails only for a refusal that is new.
  [[nodiscard]] Result<> hold(const User& user, std::span<const kernel::NextHop> hops,
                              WorkQueue& queue);

  /// Brings a label into line if it is private, as RouteWriter::ensure(); nothing if it is not.
  [[nodiscard]] std::optional<Result<bool>> reconcile(Label label, WorkQueue& queue);
  /// Gives up the labels that nobody has used since the last call, and has their routes removed.
  void collect(WorkQueue& queue);

 private:
  [[nodiscard]] std::optional<Label> labelFor(const kernel::NextHop& hop);
  [[nodiscard]] Result<bool> install(Label label);
  void assign(Label label, const kernel::NextHop& hop);
  void giveUp(Label label, WorkQueue& queue);
  void wakeUsersOf(Label label, WorkQueue& queue) const;
  void wakeStarved(WorkQueue& queue);

  Facts& facts_;
  RouteWriter& writer_;
  DatapathSync& metering_;
  model::LabelRange range_{};
  Label cursor_{};  // labels are used in turn, so that one rests before it means something else
  model::OrderedMap<Label, kernel::NextHop> hops_;
  model::Relation<Label, User> users_;
  model::Relation<User, Label> held_;
  model::OrderedSet<Label> idle_;
  model::OrderedSet<User> starved_;
};

}  // namespace agentd::dataplane
