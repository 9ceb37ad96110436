#include "draft.h"

#include "model/pointers.h"

namespace agentd::tables {

Syntax<std::uint32_t> draftNumber(std::uint32_t lowest) {
  return snmp::integer<std::uint32_t>({{lowest, kMaxInteger}});
}

Syntax<Label> draftLabel(std::vector<snmp::Range> labels) {
  return snmp::integer<Label>(std::move(labels));
}

Syntax<std::uint32_t> draftQuantity() {
  Syntax<std::uint32_t> syntax = draftNumber(0);
  syntax.encode = [plain = syntax.encode](std::uint32_t value) {
    return plain(std::min(value, kMaxInteger));
  };
  return syntax;
}

Syntax<model::Owner> draftOwner() {
  using model::Owner;
  enum Number : std::int64_t { kSnmp = 1, kLdp = 2, kOther = 5 };
  return {{snmp::Type::integer, {{kSnmp, kOther}}},
          [](Owner owner) {
            const Number notSnmp = owner == Owner::ldp ? kLdp : kOther;
            return snmp::Value{snmp::Type::integer,
                               std::int64_t{owner == Owner::snmp ? kSnmp : notSnmp}};
          },
          [](const snmp::Value& value) -> snmp::Checked<Owner> {
            return value.number() == kSnmp ? Owner::snmp : Owner::other;
          }};
}

Syntax<model::RowPointer> tspecIndex(snmp::Type type) {
  const auto number = snmp::number<model::ResourceIndex>(type, {{0, kMaxInteger}});
  return {
      number.constraint,
      [=](const model::RowPointer& pointer) { return number.encode(model::resourceOf(pointer)); },
      [=](const snmp::Value& value) {
        return number.decode(value).transform(
            [](model::ResourceIndex index) { return model::pointerTo(index); });
      }};
}

IndexClause<DraftInSegmentKey> inSegmentClause(const DraftSources& sources) {
  return IndexClause<DraftInSegmentKey>()
      .part(&DraftInSegmentKey::link, mplsInterfaceIndex(sources))
      .part(&DraftInSegmentKey::label, draftLabel());
}

IndexClause<DraftXcKey> draftXcClause(const DraftSources& sources) {
  return IndexClause<DraftXcKey>()
      .part(&DraftXcKey::xc, draftNumber())
      .parts(&DraftXcKey::in, inSegmentClause(sources))
      .part(&DraftXcKey::out, draftNumber(0));
}

std::optional<std::string> whyNotNumber(const DraftSources& sources, Series series,
                                        std::uint32_t number) {
  const std::optional<Index> index = sources.index.numbers(series).indexOf(number);
  if (!index || !index->isReserved()) return std::nullopt;
  return std::format("the index {} belongs to a row that the daemon makes", number);
}

std::optional<std::string> whyNotInSegmentKey(const DraftInSegmentKey& key) {
  if (key.label >= model::kFirstLabel && key.label <= model::kLastInLabel) return std::nullopt;
  return std::format("an in-label is {} to {}", model::kFirstLabel, model::kLastInLabel);
}

std::uint32_t draftXcIndexOf(const DraftSources& sources, const model::SegmentId& segment) {
  const Index xc = sources.editor.model().references().xcIndexOf(segment);
  return sources.index.numbers(Series::crossConnect).numberOf(xc).value_or(0);
}

model::OperStatus statusOf(const DraftSources& sources, const model::SegmentId& segment) {
  using model::OperStatus;
  const model::Model& model = sources.editor.model();
  if (sources.observed.mplsLinks().at({}).status == OperStatus::notPresent)
    return OperStatus::notPresent;
  const auto passes = [&](const auto& row, const model::LinkRef& reference, bool needsInput) {
    if (!row.isActive() || row.admin != model::AdminStatus::up) return false;
    if (reference.isNone()) return true;
    const model::Link* link = sources.observed.links().find(reference);
    return link != nullptr && link->up && (row.isForeign() || !model.isShut(link->name)) &&
           (!needsInput || link->acceptsLabels);
  };
  const auto judge = [&](const auto& row, const model::LinkRef& reference, bool needsInput) {
    if (row.isActive() && !row.packetLabel()) return OperStatus::notPresent;
    return passes(row, reference, needsInput) ? OperStatus::up : OperStatus::down;
  };
  if (segment.direction == model::Direction::in) {
    const auto& row = *model.find<model::InSegment>(segment.index);
    return judge(row, row.link, true);
  }
  const auto& row = *model.find<model::OutSegment>(segment.index);
  return judge(row, row.link.value_or(model::LinkRef{}), false);
}

}  // namespace agentd::tables
