// The draft's eight notifications. The dataplane reports on cross-connects; the status of links and
// segments is watched here, since nothing else needs it.
#include "draft.h"
#include "notification_switches.h"

namespace agentd::tables {
namespace {

using model::OperStatus;
using model::SegmentId;

/// `up` is the number of the Up notification, which the Down one follows.
void postDraft(const Sources& sources, std::uint32_t up, std::vector<snmp::Binding> bindings,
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

/// Keeps a status, and returns whether it went from down to up or the reverse. What is new counts
/// as having been `unseen`.
bool hasTurned(auto& statuses, const auto& key, OperStatus now, OperStatus unseen) {
  const OperStatus before = std::exchange(statuses.try_emplace(key, unseen).first->second, now);
  return before != now && before != OperStatus::notPresent && now != OperStatus::notPresent;
}

void reviewLink(const Sources& sources, model::IfIndex link) {
  DraftState& state = *sources.state.draft;
  const model::MplsLink* found = lookUp(sources.observed.mplsLinks(), link);
  const model::MplsLink row =
      found != nullptr ? *found : model::MplsLink{};  // one that is gone is down
  const bool turned = hasTurned(state.linkStatuses, link, row.status,
                                state.isFirstLook ? row.status : OperStatus::down);
  if (found == nullptr) state.linkStatuses.erase(link);
  if (!turned || !isOn(sources, &model::Settings::draftNotifyLinks)) return;
  const snmp::Oid index = IndexClause(mplsInterfaceIndex(sources)).encode(link);
  postDraft(sources, 1, indexColumns(kDraftLinks, index, 1), kDraftLinks, index, row.admin,
            row.status);
}

template <class Row>
void reviewSegment(const Sources& sources, const SegmentId& segment) {
  DraftState& state = *sources.state.draft;
  const model::Model& model = sources.editor.model();
  const Row* row = model.find<Row>(segment.index);
  if (row == nullptr) {
    state.segmentStatuses.erase(segment);
    return;
  }
  const OperStatus status = statusOf(sources, segment);
  const bool wasFound = state.isFirstLook || row->isForeign();
  if (!hasTurned(state.segmentStatuses, segment, status, wasFound ? status : OperStatus::down))
    return;
  if constexpr (std::is_same_v<Row, model::InSegment>) {
    const std::optional<DraftInSegmentKey> place = state.index.lastKeyOf(segment.index);
    if (!isOn(sources, &model::Settings::draftNotifyInSegments) || !place ||
        state.index.inSegments().targetOf(*place).value_or(segment.index) != segment.index)
      return;
    const snmp::Oid index = inSegmentClause(sources).encode(*place);
    postDraft(sources, 3, indexColumns(kDraftInSegments, index, 2), kDraftInSegments, index,
              row->admin, status);
  } else if (isOn(sources, &model::Settings::draftNotifyOutSegments)) {
    const snmp::Oid index{state.index.numbers(Series::outSegment).numberOf(segment.index).value()};
    postDraft(sources, 5, indexColumns(kDraftOutSegments, index, 1), kDraftOutSegments, index,
              row->admin, status);
  }
}

/// The next segment whose status may have changed.
std::optional<SegmentId> takeSegment(DraftState& state, const model::References& references) {
  auto& changed = state.changedSegments;
  if (!changed.empty()) return std::move(changed.extract(changed.begin()).value());
  return state.sweeps.next(references);
}

void postDraftXc(const Sources& sources, const DraftXcKey& key, model::AdminStatus admin,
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

void tellDraft(const Sources& sources, const model::StatusRange& range) {
  const model::Model& model = sources.editor.model();
  if (!isOn(sources, &model::Settings::draftNotifyCrossConnects)) return;
  const auto& rows = model.table<model::CrossConnect>();
  for (auto row = rows.lower_bound(range.first); row != rows.end() && row->first <= range.last;
       ++row) {
    if (const auto key = draftIndexOf(sources).lastKeyOf(row->first))
      postDraftXc(sources, *key, row->second.admin, range.status);
  }
}

void tellDraft(const Sources& sources, const model::LinkEvent& event) {
  DraftState& state = *sources.state.draft;
  state.index.follow(event.name);
  state.changedLinks[event.link] = event.name;
}

void announceViews(const Sources& sources) {
  constexpr int kSegmentsPerSlice = 512;
  if (!sources.state.draft) return;
  DraftState& state = *sources.state.draft;
  for (const auto& [link, name] : std::exchange(state.changedLinks, {})) {
    const OperStatus* known = lookUp(state.linkStatuses, link);
    // Row 0 changes when the kernel gains MPLS, and all segments with it.
    if (link == model::IfIndex{} && known != nullptr &&
        *known != sources.observed.mplsLinks().at({}).status) {
      for (const auto& [segment, status] : state.segmentStatuses)
        state.changedSegments.insert(segment);
    }
    reviewLink(sources, link);
    if (!name.empty()) state.sweeps.add(name);
  }
  for (int count = 0; count < kSegmentsPerSlice || state.isFirstLook; ++count) {
    const std::optional<SegmentId> segment =
        takeSegment(state, sources.editor.model().references());
    if (!segment) break;
    if (segment->direction == model::Direction::in) {
      reviewSegment<model::InSegment>(sources, *segment);
    } else {
      reviewSegment<model::OutSegment>(sources, *segment);
    }
  }
  state.isFirstLook = false;
}

}  // namespace agentd::tables
