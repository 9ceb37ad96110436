// The draft's eight notifications. The dataplane reports on cross-connects; the status of links and
// segments is watched here, since nothing else needs it.
#include "draft_view.h"
#include "notification_switches.h"

namespace agentd::tables {
namespace {

using model::OperStatus;
using model::SegmentId;

/// `up` is the number of the Up notification, which the Down one follows.
void postDraft(const DraftSources& sources, std::uint32_t up, std::vector<snmp::Binding> bindings,
               const DraftColumns& columns, snmp::OidView index, model::AdminStatus admin,
               OperStatus status) {
  bindings.push_back(bindingOf(draftEntry(columns.table), columns.admin, index, admin));
  bindings.push_back(bindingOf(draftEntry(columns.table), columns.status, index, status));
  sources.outbox.post(
      {draftLsrMib({2, status == OperStatus::up ? up : up + 1}), std::move(bindings)});
}

/// The first columns of a table repeat its index.
std::vector<snmp::Binding> indexColumns(const DraftColumns& columns, snmp::OidView index,
                                        size_t count) {
  std::vector<snmp::Binding> bindings;
  for (std::uint32_t column = 1; column <= count; ++column) {
    bindings.push_back({snmp::join(snmp::join(draftEntry(columns.table), {column}), index),
                        {snmp::Type::integer, std::int64_t{index[column - 1]}}});
  }
  return bindings;
}

/// Records a status, and returns whether it went from down to up or the reverse. A new key is taken
/// to have had the status `unseen`.
bool hasTurned(auto& statuses, const auto& key, OperStatus now, OperStatus unseen) {
  const OperStatus before = std::exchange(statuses.try_emplace(key, unseen).first->second, now);
  return before != now && before != OperStatus::notPresent && now != OperStatus::notPresent;
}

void postDraftXc(const DraftSources& sources, const DraftXcKey& key, model::AdminStatus admin,
                 OperStatus status) {
  const snmp::Oid index = draftXcClause(sources).encode(key);
  std::vector<snmp::Binding> bindings = indexColumns(kDraftCrossConnects, index, 1);
  for (const auto& part : {indexColumns(kDraftInSegments, snmp::OidView(index).subspan(1, 2), 2),
                           indexColumns(kDraftOutSegments, snmp::OidView(index).last(1), 1)}) {
    bindings.insert(bindings.end(), part.begin(), part.end());
  }
  postDraft(sources, 7, std::move(bindings), kDraftCrossConnects, index, admin, status);
}

}  // namespace

void DraftView::notifyCrossConnects(const model::StatusRange& range) const {
  if (!isOn(sources_, &model::Settings::draftNotifyCrossConnects)) return;
  const auto& rows = model_.table<model::CrossConnect>();
  for (auto row = rows.lower_bound(range.first); row != rows.end() && row->first <= range.last;
       ++row) {
    if (const auto key = index_.lastKeyOf(row->first))
      postDraftXc(sources_, *key, row->second.admin, range.status);
  }
}

void DraftView::reviewLinks() {
  for (const auto& [link, name] : std::exchange(changedLinks_, {})) {
    const model::MplsLink* found = lookUp(sources_.observed.mplsLinks(), link);
    const model::MplsLink row = found != nullptr ? *found : model::MplsLink{};  // gone means down
    // Row 0 changes when the kernel gains MPLS, and all segments change with it.
    if (const OperStatus* known = lookUp(linkStatuses_, link);
        link == model::IfIndex{} && known != nullptr && *known != row.status) {
      for (const auto& [segment, status] : segmentStatuses_) changedSegments_.insert(segment);
    }
    if (!name.empty()) sweeps_.add(name);
    const bool turned =
        hasTurned(linkStatuses_, link, row.status, isFirstReview_ ? row.status : OperStatus::down);
    if (found == nullptr) linkStatuses_.erase(link);
    if (!turned || !isOn(sources_, &model::Settings::draftNotifyLinks)) continue;
    const snmp::Oid index = IndexClause(mplsInterfaceIndex(sources_)).encode(link);
    postDraft(sources_, 1, indexColumns(kDraftLinks, index, 1), kDraftLinks, index, row.admin,
              row.status);
  }
}

template <class Row>
void DraftView::reviewSegment(const SegmentId& segment) {
  const Row* row = model_.find<Row>(segment.index);
  if (row == nullptr) {
    segmentStatuses_.erase(segment);
    return;
  }
  const OperStatus status = statusOf(sources_, segment);
  const bool existedBefore = isFirstReview_ || row->isForeign();
  if (!hasTurned(segmentStatuses_, segment, status, existedBefore ? status : OperStatus::down))
    return;
  if constexpr (std::is_same_v<Row, model::InSegment>) {
    const std::optional<DraftInSegmentKey> where = index_.lastKeyOf(segment.index);
    if (!isOn(sources_, &model::Settings::draftNotifyInSegments) || !where ||
        index_.inSegments().targetOf(*where).value_or(segment.index) != segment.index)
      return;
    const snmp::Oid index = inSegmentClause(sources_).encode(*where);
    postDraft(sources_, 3, indexColumns(kDraftInSegments, index, 2), kDraftInSegments, index,
              row->admin, status);
  } else if (isOn(sources_, &model::Settings::draftNotifyOutSegments)) {
    const snmp::Oid index{index_.numbers(Series::outSegment).numberOf(segment.index).value()};
    postDraft(sources_, 5, indexColumns(kDraftOutSegments, index, 1), kDraftOutSegments, index,
              row->admin, status);
  }
}

void DraftView::reviewSegments() {
  constexpr int kSegmentsPerSlice = 512;
  for (int count = 0; count < kSegmentsPerSlice || isFirstReview_; ++count) {
    const std::optional<SegmentId> segment =
        changedSegments_.empty() ? sweeps_.next(model_.references())
                                 : changedSegments_.extract(changedSegments_.begin()).value();
    if (!segment) break;
    if (segment->direction == model::Direction::in) {
      reviewSegment<model::InSegment>(*segment);
    } else {
      reviewSegment<model::OutSegment>(*segment);
    }
  }
}

}  // namespace agentd::tables
