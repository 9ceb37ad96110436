#include "model/rules.h"
#include "modules.h"

namespace agentd::tables {

Scalars& addLsrScalars(snmp::Mib& mib, const Sources& sources) {
  const auto next = [&model = sources.editor.model()](auto find) {
    return scalar([&model, find] { return find(model); });
  };
  const auto depth = scalar([] { return std::uint32_t{model::kMaxStackDepth}; });

  return addModelTable<model::Settings>(mib, sources, mplsLsrStdMib({1}), {})
      .readOnly(3, "mplsInSegmentIndexNext", mplsIndex(), next(model::freeInSegmentIndex))
      .readOnly(6, "mplsOutSegmentIndexNext", mplsIndex(), next(model::freeOutSegmentIndex))
      .readOnly(9, "mplsXCIndexNext", mplsIndex(), next(model::freeXcIndex))
      .readOnly(11, "mplsMaxLabelStackDepth", snmp::unsigned32(), depth)
      .readOnly(12, "mplsLabelStackIndexNext", mplsIndex(), next(model::freeStackIndex))
      .writable(15, "mplsXCNotificationsEnable", snmp::truthValue(),
                &model::Settings::notifyCrossConnects);
}

}  // namespace agentd::tables
