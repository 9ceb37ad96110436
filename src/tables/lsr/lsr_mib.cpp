#include "lsr_mib.h"
#include "model/rules.h"
#include "notification_switches.h"

namespace agentd::tables {

static Scalars& addLsrScalars(snmp::Mib& mib, const Sources& sources) {
  const auto next = [&model = sources.editor.model()](auto find) {
    return scalar([&model, find] { return find(model); });
  };
  const auto depth = scalar([] { return std::uint32_t{model::kMaxStackDepth}; });

  Scalars& scalars = addModelTable<model::Settings>(mib, sources, mplsLsrStdMib({1}), {});
  scalars.readOnly(3, "mplsInSegmentIndexNext", mplsIndex(), next(model::freeInSegmentIndex))
      .readOnly(6, "mplsOutSegmentIndexNext", mplsIndex(), next(model::freeOutSegmentIndex))
      .readOnly(9, "mplsXCIndexNext", mplsIndex(), next(model::freeXcIndex))
      .readOnly(11, "mplsMaxLabelStackDepth", snmp::unsigned32(), depth)
      .readOnly(12, "mplsLabelStackIndexNext", mplsIndex(), next(model::freeStackIndex));
  addNotificationSwitch(scalars, sources, 15, "mplsXCNotificationsEnable",
                        &model::Settings::notifyCrossConnects);
  return scalars;
}

void declareLsrMib(Registry& registry) {
  snmp::Mib& mib = registry.mib;
  const Sources& sources = registry.sources;
  registry.addModule("MPLS-LSR-STD-MIB", mplsLsrStdMib(), "segments and cross-connects");
  addInterfaceTables(mib, sources);
  registry.inSegments = &addInSegmentTable(mib, sources);
  registry.outSegments = &addOutSegmentTable(mib, sources);
  addSegmentPerfTables(mib, sources);
  registry.crossConnects = &addXcTable(mib, sources);
  registry.stackEntries = &addLabelStackTable(mib, sources);
  addInSegmentMapTable(mib, sources);
  registry.scalars = &addLsrScalars(mib, sources);
  registry.on(notifyXcStatus);
}

}  // namespace agentd::tables
