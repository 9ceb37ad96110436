// Follows the kernel by its events, and dumps everything at the start and whenever events were
// dropped. The LFIB may hold a million routes, so it is read a slice at a time while events keep
// coming. If a label has had an event since the dump began, the event wins, since it may be newer.
// Every other label takes its state from the dump.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kernel/kernel.h"
#include "link_watch.h"
#include "netlink.h"

namespace agentd::kernel {

/// Merges a dump of the LFIB, which comes in label order, with the events that arrive meanwhile.
class RouteReading {
 public:
  void sawEventAt(Label label) { hadEvent_.insert(label); }
  void sawDumped(Label label, Route route, Observer& observer);
  void finish(Observer& observer) { reportGapUpTo(Label{raw(model::kLastLabel) + 1}, observer); }

 private:
  /// Reports the labels from next_ to just before `end` as having no route.
  void reportGapUpTo(Label end, Observer& observer);

  model::OrderedSet<Label> hadEvent_;
  Label next_ = model::kFirstLabel;
};

class Monitor {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Monitor>> open();
  Monitor(Socket events, Socket dumps, Socket queries);

  int descriptor() const { return events_.descriptor(); }
  /// As Kernel::poll().
  bool poll(Observer& observer);

 private:
  /// Returns whether it left the socket empty.
  bool readEvents(Observer& observer);
  void handle(const Message& message, Observer& observer);
  [[nodiscard]] Result<> readLinksAgain(Observer& observer);
  [[nodiscard]] Result<> readRoutes(Observer& observer);

  Socket events_;  // one for all kinds, so that a link is reported before its routes
  Socket dumps_;
  Socket queries_;
  LinkWatch links_{queries_};
  bool linksStale_ = true;
  bool routesStale_ = true;
  std::optional<RouteReading> reading_;
  std::string lastFailure_;
};

}  // namespace agentd::kernel
