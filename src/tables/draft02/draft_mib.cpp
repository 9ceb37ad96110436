#include "draft.h"
#include "model/rules.h"
#include "notification_switches.h"

namespace agentd::tables {

void addDraftScalars(Scalars& scalars, const Sources& sources) {
  using model::Settings;
  const auto next = [&index = draftIndexOf(sources)](Series series) {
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

}  // namespace agentd::tables
