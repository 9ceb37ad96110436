#include "lsr_mib.h"

namespace agentd::tables {

ModelTable<model::StackEntry>& addLabelStackTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::StackEntry;
  using Key = model::StackKey;
  auto index = IndexClause<Key>()
                   .part(&Key::stack, mplsIndex())
                   .part(&Key::position, snmp::unsigned32({{1, kMaxInteger}}));
  const auto label = mplsLabel({0, 2, {raw(model::kFirstLabel), raw(model::kLastLabel)}});

  return addModelTable<Row>(mib, sources, lsrEntry(13), std::move(index))
      .forbidKeys([](const Key& key) { return whyNotCreatable(key.stack); })
      .writable(3, "mplsLabelStackLabel", label, &Row::label)
      .writable(4, "mplsLabelStackLabelPtr", labelPointer(sources), &Row::labelPointer)
      .rowStatus(5, "mplsLabelStackRowStatus", &Row::status, "mplsLabelStackLabel")
      .storageType(6, "mplsLabelStackStorageType", &Row::storage);
}

}  // namespace agentd::tables
