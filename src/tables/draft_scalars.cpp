#include "draft.h"
#include "model/rules.h"

namespace agentd::tables {

void addDraftScalars(Scalars& scalars, const Sources& sources) {
  using model::Settings;
  using snmp::truthValue;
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
                nextFree(sources.editor.model().te().resources, kMaxInteger))
      .writable(15, draft("mplsInterfaceTrapEnable"), truthValue(), &Settings::draftNotifyLinks)
      .writable(16, draft("mplsInSegmentTrapEnable"), truthValue(),
                &Settings::draftNotifyInSegments)
      .writable(17, draft("mplsOutSegmentTrapEnable"), truthValue(),
                &Settings::draftNotifyOutSegments)
      .writable(18, draft("mplsXCTrapEnable"), truthValue(), &Settings::draftNotifyCrossConnects);
}

}  // namespace agentd::tables
