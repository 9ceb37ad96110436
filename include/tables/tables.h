// The MIB modules, as views of the model.
#pragma once

#include <optional>
#include <string>

#include "model/editor.h"
#include "model/events.h"
#include "model/observed.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/overlay.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"
#include "tables/view_state.h"

namespace agentd::tables {

/// What is served where. It is fixed for the life of a Mib.
struct Layout {
  snmp::Oid p2mpRoot{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 1};
  bool draftView = false;
  bool mplsLayer = false;
};

using NotificationSwitch = bool model::Settings::*;

/// Why MPLS-TE-P2MP-STD-MIB cannot be served at `root`, if that is so.
[[nodiscard]] std::optional<std::string> whyNotP2mpRoot(snmp::OidView root);

/// What the tables read and write. All of it must outlive the Mib.
struct Sources {
  model::Editor& editor;  ///< a SET's rows go into its open transaction
  const model::Observed& observed;
  const Layout& layout;
  const snmp::Uptime& uptime;
  const snmp::RefusalLog& refusals;
  snmp::Outbox& outbox;
  snmp::Overlay& overlay;
  ViewState& state;  ///< with a draft if the layout has that view
};

/// Declares every module, table and column in `mib`.
void declareAll(snmp::Mib& mib, const Sources& sources);

/// Lists those modules and the capability statements for sysORTable.
void declareCapabilities(snmp::Mib& mib, const Layout& layout);

/// Posts the notification for an event if that is enabled, or brings the overlay into line with it.
void announce(const Sources& sources, const model::Event& event);

/// Brings the draft's view up to date after the model has changed. What that needs stored goes into
/// the open transaction of `editor`.
void refreshViews(const Sources& sources, model::Editor& editor);
/// Posts the draft's notifications for a slice of what refreshViews() found. Must wait while a SET
/// is open.
void announceViews(const Sources& sources);

}  // namespace agentd::tables
