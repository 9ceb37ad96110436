#include "draft_view.h"
#include "model/rules.h"
#include "notification_switches.h"

namespace agentd::tables {

static void addDraftScalars(Scalars& scalars, const DraftSources& sources) {
  using model::Settings;
  const auto next = [&index = sources.index](Series series) {
    return scalar([&index, series] { return index.numbers(series).freeNumber(); });
  };

  scalars.augment(draftLsrMib({1}))
      .readOnly(5, draft("mplsOutSegmentIndexNext"), draftNumber(0), next(Series::outSegment))
      .readOnly(8, draft("mplsXCIndexNext"), draftNumber(0), next(Series::crossConnect))
      .readOnly(10, draft("mplsMaxLabelStackDepth"), draftNumber(),
                always(std::uint32_t{model::kMaxStackDepth}))
      .readOnly(11, draft("mplsLabelStackIndexNext"), snmp::unsigned32(), next(Series::stack))
      .readOnly(13, draft("mplsTSpecIndexNext"), draftNumber(0),
                nextFree(sources.editor.model().te().resources, kMaxInteger));
  addNotificationSwitch(scalars, sources, 15, draft("mplsInterfaceTrapEnable"),
                        &Settings::draftNotifyLinks);
  addNotificationSwitch(scalars, sources, 16, draft("mplsInSegmentTrapEnable"),
                        &Settings::draftNotifyInSegments);
  addNotificationSwitch(scalars, sources, 17, draft("mplsOutSegmentTrapEnable"),
                        &Settings::draftNotifyOutSegments);
  addNotificationSwitch(scalars, sources, 18, draft("mplsXCTrapEnable"),
                        &Settings::draftNotifyCrossConnects);
}

void declareDraftMib(Registry& registry, model::Model& model, const Persist& persist) {
  auto view = std::make_unique<DraftView>(registry.sources, model, persist);
  snmp::Mib& mib = registry.mib;
  const DraftSources& sources = view->sources();
  registry.addModule("MPLS-LSR-MIB", draftLsrMib(), "the view of draft 02");
  registry.addCapabilities({2, 1},
                           "mplsAgentdDraftCapabilities, its AGENT-CAPABILITIES for that view");
  mib.beginSecondView([&shown = *view, &editor = sources.editor] { shown.refresh(editor); });
  addDraftInterfaceTables(mib, sources);
  addDraftInSegmentTable(mib, sources);
  addDraftOutSegmentTable(mib, sources);
  addDraftPerfTables(mib, sources);
  addDraftXcTable(mib, sources);
  addDraftStackTable(mib, sources);
  addDraftTspecTable(mib, sources);
  addDraftScalars(*registry.scalars, sources);
  registry.views.push_back(std::move(view));
}

}  // namespace agentd::tables
