// Every kind of row, as a plain value.
//
// A row names its Key, kName and fields(); from these alone it is journalled, aged and
// stored. The name and the order of fields() are part of the store's format: add fields at the
// end, with a default that suits rows stored without them.
#pragma once

#include <cstdint>
#include <format>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>

#include "model/draft_rows.h"
#include "model/ftn_rows.h"
#include "model/gmpls_rows.h"
#include "model/internal_rows.h"
#include "model/lsr_rows.h"
#include "model/oam_rows.h"
#include "model/ownership_rows.h"
#include "model/p2mp_rows.h"
#include "model/te_rows.h"

namespace agentd::model {

/// The writable scalars.
struct Settings {
  using Key = Singleton;
  static constexpr std::string_view kName = "settings";
  static constexpr Storage kStorage = Storage::nonVolatile;

  bool notifyCrossConnects = false;
  bool notifyTunnels = false;
  std::uint32_t tunnelNotificationsPerSecond = 0;  ///< zero: no limit
  bool notifyDestinations = false;
  bool draftNotifyLinks = false;
  bool draftNotifyInSegments = false;
  bool draftNotifyOutSegments = false;
  bool draftNotifyCrossConnects = false;

  bool operator==(const Settings&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.notifyCrossConnects, row.notifyTunnels, row.tunnelNotificationsPerSecond,
                    row.notifyDestinations, row.draftNotifyLinks, row.draftNotifyInSegments,
                    row.draftNotifyOutSegments, row.draftNotifyCrossConnects);
  }
};

/// Whether a manager wants MPLS on a link. It overrides the configuration. Only the draft's tables
/// write it, but it applies whether or not they are served.
struct LinkAdmin {
  using Key = LinkName;
  static constexpr std::string_view kName = "link admin";
  static constexpr Storage kStorage = Storage::nonVolatile;

  AdminStatus admin = AdminStatus::up;

  bool operator==(const LinkAdmin&) const = default;
  static auto fields(auto& row) { return std::tie(row.admin); }
};

/// One `Container<Row>` for each kind of row. A new table is added here.
template <template <class> class Container>
using PerTable = std::tuple<
    Container<InSegment>, Container<OutSegment>, Container<CrossConnect>, Container<StackEntry>,
    Container<GmplsLabel>, Container<GmplsInterface>, Container<Tunnel>, Container<Hop>,
    Container<Resource>, Container<CrldpResource>, Container<Tree>, Container<Destination>,
    Container<Settings>, Container<LastIndex>, Container<LinkUndo>, Container<Waiting>,
    Container<InstanceHistory>, Container<TunnelHistory>, Container<DestinationHistory>,
    Container<LinkAdmin>, Container<Alias>, Container<MissingInSegment>, Container<SharedKernel>,
    Container<OwnRoute>, Container<OwnTunnelEnd>, Container<FtnRule>, Container<FtnMapping>,
    Container<FtnAlias>, Container<Probe>, Container<UnresolvedNextHop>, Container<FailedCheck>>;

/// Calls `visit.operator()<Row>()` for each kind of row.
void forEachTable(auto&& visit) {
  std::apply(
      [&]<class... Rows>(std::type_identity<Rows>...) { (visit.template operator()<Rows>(), ...); },
      PerTable<std::type_identity>{});
}

/// As forEachTable(), for the kinds of row that have a RowStatus.
void forEachManagedTable(auto&& visit) {
  forEachTable([&]<class Row>() {
    if constexpr (Managed<Row>) visit.template operator()<Row>();
  });
}

template <class Row>
[[nodiscard]] Storage storageOf(const Row& row) {
  if constexpr (Managed<Row>) {
    return row.storage;
  } else {
    return Row::kStorage;
  }
}

/// A row's name in a message, such as "in-segment 0x01".
template <Managed Row>
[[nodiscard]] std::string nameOf(const typename Row::Key& key) {
  if constexpr (std::is_enum_v<typename Row::Key>) {
    return std::format("{} {}", Row::kName, raw(key));
  } else {
    return std::format("{} {}", Row::kName, key.text());
  }
}

}  // namespace agentd::model
