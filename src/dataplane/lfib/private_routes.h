#pragma once

#include <optional>
#include <span>
#include <variant>

#include "datapath/entry_writer.h"
#include "route_writer.h"

namespace agentd::dataplane {

/// Allocates private labels and installs their routes. Each route has one next hop, and is shared
/// by all users that steer packets there. Nothing is stored: the next daemon reads the routes back.
class PrivateRoutes {
 public:
  using User = std::variant<Label, model::TunnelId, WorkQueue::FtnHelper>;

  PrivateRoutes(const State& state, PrivateLabels& labels, RouteWriter& writer,
                EntryWriter& entries)
      : state_(state), labels_(labels), writer_(writer), entries_(entries) {}

  /// Takes over our routes within the range, and releases the private labels outside it.
  void setRange(model::LabelRange range, WorkQueue& queue);
  /// Replaces the next hops that `user` steers to, and installs their routes while labels are free.
  /// Fails only for a refusal that is new.
  [[nodiscard]] Result<> hold(const User& user, std::span<const kernel::NextHop> hops,
                              WorkQueue& queue);
  /// Repairs the route of a private label, and returns as RouteWriter::ensure() does. Returns
  /// nothing for any other label.
  [[nodiscard]] std::optional<Result<bool>> syncLabel(Label label, WorkQueue& queue);
  /// Releases the labels that have no users, and queues the removal of their routes.
  void releaseUnused(WorkQueue& queue);

 private:
  [[nodiscard]] std::optional<Label> labelFor(const kernel::NextHop& hop);
  [[nodiscard]] Result<bool> install(Label label);
  void assign(Label label, const kernel::NextHop& hop);
  void release(Label label, WorkQueue& queue);
  void queueUsersOf(Label label, WorkQueue& queue) const;
  void queueWaitingUsers(WorkQueue& queue);

  const State& state_;
  PrivateLabels& labels_;
  RouteWriter& writer_;
  EntryWriter& entries_;
  model::LabelRange range_{};
  Label cursor_{};  // labels are used in turn, so that no packet in flight meets a reused one
  model::OrderedMap<Label, kernel::NextHop> hops_;
  model::Relation<Label, User> users_;
  model::Relation<User, Label> held_;
  model::OrderedSet<Label> maybeUnused_;
  model::OrderedSet<User> waiting_;  ///< the users that found no label free
};

}  // namespace agentd::dataplane
