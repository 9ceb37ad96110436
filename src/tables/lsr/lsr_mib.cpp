#include "model/rules.h"
#include "modules.h"
#include "notification_switches.h"

namespace agentd::tables {

Scalars& addLsrScalars(snmp::Mib& mib, const Sources& sources) {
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

}  // namespace agentd::tables
