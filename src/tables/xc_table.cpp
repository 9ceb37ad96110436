// mplsXCTable, and the two notifications that name its rows.
#include "common.h"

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

Syntax<Index> stackIndex() {
  Syntax<Index> syntax = mplsIndex();
  syntax.decode = [](const snmp::Value& value) -> snmp::Checked<Index> {
    Index index(value.octets());
    if (auto why = whyNotReferable(index)) return snmp::refuse(snmp::ErrorStatus::wrongValue, *why);
    return index;
  };
  return syntax;
}

}  // namespace

ModelTable<model::CrossConnect>& addXcTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::CrossConnect;
  const auto status = [&observed = sources.observed](const XcKey& key, const Row&) {
    return observed.statusOf(key);
  };

  return addModelTable<Row>(mib, sources, lsrEntry(kXcTable), xcIndexClause())
      .forbidKeys(whyNoSuchRow)
      .writable(4, "mplsXCLspId", snmp::octetString<model::LspId>({2, 6}), &Row::lspId)
      .writable(5, "mplsXCLabelStackIndex", stackIndex(), &Row::stack)
      .readOnly(6, "mplsXCOwner", mplsOwner(), &Row::owner)
      .rowStatus(7, "mplsXCRowStatus", &Row::status)
      .storageType(8, "mplsXCStorageType", &Row::storage)
      // RFC 3813 freezes this too while the row is active, which would leave it no use.
      .writable(9, "mplsXCAdminStatus", snmp::integer<model::AdminStatus>({1, 2}), &Row::admin,
                WhileActive::writable)
      .readOnly(kOperStatusColumn, "mplsXCOperStatus", snmp::integer<model::OperStatus>(), status);
}

snmp::Notification crossConnectNotification(model::OperStatus status, const XcKey& first,
                                            const XcKey& last) {
  static const IndexClause<XcKey> index = xcIndexClause();
  const auto operStatus = [&](const XcKey& key) {
    return snmp::Binding{
        snmp::join(snmp::join(lsrEntry(kXcTable), {kOperStatusColumn}), index.encode(key)),
        {snmp::Type::integer, std::int64_t{raw(status)}}};
  };
  return {mplsLsrStdMib({0, status == model::OperStatus::up ? 1U : 2U}),
          {operStatus(first), operStatus(last)}};
}

}  // namespace agentd::tables
