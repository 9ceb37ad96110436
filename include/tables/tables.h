// The MIB modules. Each table is declared once, as a view of the model's rows or of what the
// dataplane observes. A table keeps no rows of its own, and a SET writes only into the open
// transaction of the Editor. This folder may use model and snmp. Each module has a subfolder of
// src/tables, and modules.h lists them.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/editor.h"
#include "model/events.h"
#include "model/observed.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/overlay.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"

namespace agentd::tables {

/// Which optional modules are served, and where. It is fixed for the life of a Mib.
struct Layout {
  snmp::Oid p2mpRoot{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 1};
  bool draftView = false;
  bool mplsLayer = false;
  bool addresses = false;  ///< of IP-MIB, which a subagent leaves to snmpd
};

using NotificationSwitch = bool model::Settings::*;

/// Why MPLS-TE-P2MP-STD-MIB cannot be served at `root`, if that is so.
[[nodiscard]] std::optional<std::string> whyNotP2mpRoot(snmp::OidView root);

/// What the tables read and write. All of it must outlive the Mib.
struct Sources {
  model::Editor& editor;  ///< a SET's rows go into its open transaction
  const model::Observed& observed;
  const Layout& layout;
  const model::Settings& configured;  ///< the switches that `notifications` lines turn on
  const snmp::Uptime& uptime;
  const snmp::RefusalLog& refusals;
  snmp::Outbox& outbox;
  snmp::Overlay& overlay;
};

/// The part of a module that acts between requests, to post notifications and update its indexes.
class View {
 public:
  View() = default;
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  virtual ~View() = default;

  /// Follows the rows that have changed. Rows that it must store join the transaction of `editor`.
  virtual void refresh(model::Editor& /*editor*/) {}
  virtual void onEvent(const model::Event& event) = 0;
  /// Follows changes made outside any transaction. Unless a SET is open, it also does some work.
  virtual void work(bool /*isInSet*/) {}
  virtual bool hasWork() const { return false; }
};

using Views = std::vector<std::unique_ptr<View>>;
/// Stores changes that a view itself made to the model.
using Persist = std::function<void(const model::Changes&)>;

/// Declares every module, table and column in `mib`. The views must outlive its last request.
[[nodiscard]] Views declareAll(snmp::Mib& mib, const Sources& sources, model::Model& model,
                               const Persist& persist);

}  // namespace agentd::tables
