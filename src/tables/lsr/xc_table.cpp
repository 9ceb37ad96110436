// mplsXCTable, and the two notifications that name its rows.
#include "lsr_mib.h"
#include "notification_switches.h"

namespace agentd::tables {
namespace {

using model::XcKey;

constexpr std::uint32_t kXcTable = 10;
constexpr std::uint32_t kOperStatusColumn = 10;

IndexClause<XcKey> xcIndexClause() {
  return IndexClause<XcKey>()
      .part(&XcKey::xc, mplsIndex())
      .part(&XcKey::in, mplsIndex())
      .part(&XcKey::out, mplsIndex());
}

std::optional<std::string> whyNoSuchRow(const XcKey& key) {
  if (key.in.isNone() && key.out.isNone()) return "a cross-connect needs at least one segment";
  if (auto why = whyNotCreatable(key.xc)) return why;
  if (auto why = whyNotReferable(key.in)) return why;
  return whyNotReferable(key.out);
}

}  // namespace

ModelTable<model::CrossConnect>& addXcTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::CrossConnect;
  const auto status = [&observed = sources.observed](const XcKey& key, const Row&) {
    return observed.statusOf(key);
  };

  return addModelTable<Row>(mib, sources, lsrEntry(kXcTable), xcIndexClause())
      .forbidKeys(whyNoSuchRow)
      .writable(4, "mplsXCLspId", mplsLspId(), &Row::lspId)
      .writable(5, "mplsXCLabelStackIndex", snmp::narrowed(mplsIndex(), whyNotReferable),
                &Row::stack)
      .readOnly(6, "mplsXCOwner", mplsOwner(), &Row::owner)
      .rowStatus(7, "mplsXCRowStatus", &Row::status)
      .storageType(8, "mplsXCStorageType", &Row::storage)
      // RFC 3813 freezes this too while the row is active, which would leave it no use.
      .writable(9, "mplsXCAdminStatus", adminStatus(), &Row::admin, WhileActive::writable)
      .readOnly(kOperStatusColumn, "mplsXCOperStatus", operStatus(), status);
}

void notifyXcStatus(const Sources& sources, const model::StatusRange& range) {
  static const IndexClause<XcKey> index = xcIndexClause();
  if (!isOn(sources, &model::Settings::notifyCrossConnects)) return;
  const auto statusOf = [&](const XcKey& key) {
    return bindingOf(lsrEntry(kXcTable), kOperStatusColumn, index.encode(key), range.status);
  };
  sources.outbox.post({mplsLsrStdMib({0, range.status == model::OperStatus::up ? 1U : 2U}),
                       {statusOf(range.first), statusOf(range.last)}});
}

}  // namespace agentd::tables
