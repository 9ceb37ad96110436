#include "draft_index.h"

#include <iterator>

namespace agentd::tables {
namespace {

using model::Alias;
using model::InSegment;

constexpr std::uint32_t kLastDraftNumber = 2147483647;
/// Hashes lie from here up, out of the way of managers who count from one.
constexpr std::uint32_t kFirstHashed = 1U << 30U;
constexpr size_t kLongestNumeral = 8;
/// Four octets of link, and three of label.
constexpr size_t kKeyOctets = 7;
constexpr unsigned kLabelBits = 24;

/// The value of the last eight octets.
std::uint64_t valueOf(const Index& index) {
  std::uint64_t value = 0;
  for (const char octet : index.octets()) value = value << 8U | static_cast<std::uint8_t>(octet);
  return value;
}

/// Managers rely on these numbers across upgrades, so this function must never change.
std::uint32_t naturalNumberOf(const Index& index) {
  const std::uint64_t value = valueOf(index);
  if (index.size() <= kLongestNumeral && value != 0 && value <= kLastDraftNumber)
    return static_cast<std::uint32_t>(value);
  std::uint32_t hash = 0x811c9dc5;  // FNV-1a
  for (const char octet : index.octets())
    hash = (hash ^ static_cast<std::uint8_t>(octet)) * 0x01000193;
  return kFirstHashed + hash % kFirstHashed;
}

std::optional<MissingInSegment> asMissing(const InSegment& row) {
  const Label label = row.packetLabel().value_or(Label{});
  return label != Label{} ? std::optional(MissingInSegment{row.link, label}) : std::nullopt;
}

}  // namespace

std::optional<std::uint32_t> Numbering::numberOf(const Index& index) const {
  return index.isNone() ? 0 : all_.keyOf(index);
}

std::optional<Index> Numbering::indexOf(std::uint32_t number) const {
  return number == 0 ? Index{} : all_.targetOf(number);
}

std::uint32_t Numbering::freeNumber() const {
  const auto hashed = all_.first([](std::uint32_t number) { return number >= kFirstHashed; });
  std::uint32_t number = hashed == all_.items().begin() ? 1 : std::prev(hashed)->key + 1;
  // The tables are far too small to fill all numbers from there on.
  while (all_.targetOf(number)) ++number;
  return number;
}

DraftIndex::DraftIndex(model::Model& model, const model::Links& links)
    : model_(model), links_(links) {
  const auto watch = [&]<class Row>(model::RowListener<Row> note) {
    for (const auto& [key, row] : model.table<Row>()) note(key, row);
    model.listen<Row>(std::move(note));
  };
  const auto number = [this](Series series, const Index& index) {
    if (!index.isNone()) touched_.numbered.insert({series, index});
  };
  const auto inSegment = [this](const Index& index, const auto& /*row*/) {
    if (!index.isNone()) touched_.inSegments.insert(index);
  };
  watch.operator()<InSegment>(inSegment);
  watch.operator()<MissingInSegment>(inSegment);
  watch.operator()<model::OutSegment>(
      [=](const Index& index, const auto&) { number(Series::outSegment, index); });
  watch.operator()<model::StackEntry>(
      [=](const model::StackKey& key, const auto&) { number(Series::stack, key.stack); });
  watch.operator()<Alias>(
      [=](const SeriesIndex& key, const auto&) { number(key.series, key.index); });
  watch.operator()<model::CrossConnect>([=, this](const XcKey& key, const auto& row) {
    touched_.rows.insert(key);
    inSegment(key.in, row);
    number(Series::crossConnect, key.xc);
    number(Series::outSegment, key.out);
    number(Series::stack, row.stack);
  });
  // The rows of other programs' routes are still to come, and must find their numbers kept.
  for (const auto& [key, alias] : model.table<Alias>()) {
    if (!key.index.isReserved() || isInUse(key)) continue;
    numbering(key.series).all_.set(key.index, alias.number);
    touched_.numbered.erase(key);
  }
  for (const auto& [index, link] : links.all()) linkIndexes_[link.name] = index;
}

std::vector<model::SegmentId> DraftIndex::refresh(model::Editor& editor) {
  Touched touched = std::exchange(touched_, {});
  std::vector<model::SegmentId> segments;
  for (const SeriesIndex& key : std::exchange(misspelled_, {})) {
    editor.put<Alias>(key, Alias{numbers(key.series).numberOf(key.index).value()});
  }
  renumber(touched.numbered, editor);
  for (const auto& [series, index] : touched.numbered) {
    if (series == Series::outSegment) segments.push_back({model::Direction::out, index});
  }
  for (const Index& index : touched.inSegments) {
    segments.push_back({model::Direction::in, index});
    if (!rekey(index, editor)) continue;
    for (const XcKey& key : model_.references().crossConnectsOf(segments.back()))
      touched.rows.insert(key);
  }
  for (const XcKey& key : touched.rows) relist(key);
  touched_ = {};  // this function's own writes need no second pass
  return segments;
}

void DraftIndex::follow(const model::LinkName& link) {
  if (const model::Link* present = links_.find(link)) {
    if (std::exchange(linkIndexes_[link], present->index) == present->index) return;
  } else {
    linkIndexes_.erase(link);
  }
  for (auto item = onLinks_.first([&](const model::LinkName& name) { return name >= link; });
       item != onLinks_.items().end() && item->key == link; ++item) {
    touched_.inSegments.insert(item->target);
  }
}

bool DraftIndex::hasRows(const SeriesIndex& key) const {
  const auto startsRun = [&]<class Row>(const Row::Key& first, auto part) {
    const auto found = model_.table<Row>().lower_bound(first);
    return found != model_.table<Row>().end() && found->first.*part == key.index;
  };
  if (key.series == Series::outSegment) return model_.has({model::Direction::out, key.index});
  return key.series == Series::stack
             ? startsRun.operator()<model::StackEntry>({key.index, 0}, &model::StackKey::stack)
             : startsRun.operator()<model::CrossConnect>({key.index, {}, {}}, &XcKey::xc);
}

bool DraftIndex::isInUse(const SeriesIndex& key) const {
  const model::References& references = model_.references();
  return hasRows(key) ||
         (key.series == Series::outSegment &&
          !references.xcIndexOf({model::Direction::out, key.index}).isNone()) ||
         (key.series == Series::stack && references.lastNamedStack(key.index) == key.index);
}

std::uint32_t DraftIndex::wantedNumber(const SeriesIndex& key) const {
  const auto* alias = model_.find<Alias>(key);
  return alias != nullptr ? alias->number : naturalNumberOf(key.index);
}

/// Numbers are given up before any is taken, and stored ones are taken before natural ones.
void DraftIndex::renumber(const model::OrderedSet<SeriesIndex>& keys, model::Editor& editor) {
  std::vector<SeriesIndex> needy;
  for (const SeriesIndex& key : keys) {
    Numbering& numbers = numbering(key.series);
    const bool inUse = isInUse(key);
    if (inUse && numbers.all_.keyOf(key.index) == wantedNumber(key)) continue;
    numbers.all_.set(key.index, std::nullopt);
    if (inUse) {
      needy.push_back(key);
    } else {
      editor.ensure<Alias>(key, std::nullopt);
    }
  }
  std::stable_partition(needy.begin(), needy.end(),
                        [&](const SeriesIndex& key) { return model_.find<Alias>(key) != nullptr; });
  std::vector<SeriesIndex> refused;
  for (const SeriesIndex& key : needy) {
    auto& all = numbering(key.series).all_;
    if (all.targetOf(wantedNumber(key))) {
      refused.push_back(key);
    } else {
      all.set(key.index, wantedNumber(key));
    }
  }
  for (const SeriesIndex& key : refused) {
    auto& all = numbering(key.series).all_;
    std::uint32_t number = naturalNumberOf(key.index) % kFirstHashed;
    while (all.targetOf(kFirstHashed + number)) number = (number + 1) % kFirstHashed;
    all.set(key.index, kFirstHashed + number);
    editor.put<Alias>(key, Alias{kFirstHashed + number});
  }
  for (const SeriesIndex& key : keys) {
    Numbering& numbers = numbering(key.series);
    const bool isListed = key.series != Series::crossConnect && hasRows(key);
    numbers.filled_.set(key.index, isListed ? numbers.all_.keyOf(key.index) : std::nullopt);
  }
}

Index DraftIndex::claim(Series series, std::uint32_t number) {
  Numbering& numbers = numbering(series);
  if (const std::optional<Index> known = numbers.indexOf(number)) return *known;
  // The usual spelling may have been made while the number was another's.
  Index index = Index::ofNumber(number);
  for (std::uint64_t prefix = 1; numbers.all_.keyOf(index); ++prefix)
    index = Index::ofNumber(prefix << 32U | number, kLongestNumeral);
  if (naturalNumberOf(index) != number) misspelled_.insert({series, index});
  numbers.all_.set(index, number);
  touched_.numbered.insert({series, index});
  return index;
}

std::optional<Index> DraftIndex::indexOf(const DraftInSegmentKey& where) const {
  if (where == DraftInSegmentKey{}) return Index{};
  const std::optional<Index> index = inSegments_.targetOf(where);
  return index ? index : missing_.targetOf(where);
}

Index DraftIndex::claim(const DraftInSegmentKey& where, model::Editor& editor) {
  if (const std::optional<Index> known = indexOf(where)) return *known;
  // Derived from the key, so that it is not what mplsInSegmentIndexNext has promised to another.
  std::uint64_t number = std::uint64_t{raw(where.link)} << kLabelBits | raw(where.label);
  const auto isTaken = [&](const Index& index) {
    return keyOf(index) || editor.changes().of<InSegment>().contains(index) ||
           model_.has({model::Direction::in, index}) ||
           !model_.references().xcIndexOf({model::Direction::in, index}).isNone();
  };
  while (isTaken(Index::ofNumber(number, kKeyOctets))) ++number;
  Index index = Index::ofNumber(number, kKeyOctets);
  missing_.set(index, where);
  editor.put<MissingInSegment>(index, MissingInSegment{links_.refer(where.link), where.label});
  return index;
}

std::optional<DraftInSegmentKey> DraftIndex::keyOf(const Index& inSegment) const {
  if (inSegment.isNone()) return DraftInSegmentKey{};
  const std::optional<DraftInSegmentKey> where = inSegments_.keyOf(inSegment);
  return where ? where : missing_.keyOf(inSegment);
}

std::optional<DraftInSegmentKey> DraftIndex::lastKeyOf(const Index& inSegment) const {
  if (const std::optional<DraftInSegmentKey> where = keyOf(inSegment)) return where;
  const std::optional<MissingInSegment> named = linkAndLabelOf(inSegment, {});
  if (!named) return std::nullopt;
  const auto* last = model_.find<model::LastIndex>(named->link.name);
  return DraftInSegmentKey{last != nullptr ? last->index : named->link.index, named->label};
}

std::optional<DraftXcKey> DraftIndex::lastKeyOf(const XcKey& key) const {
  const std::optional<DraftInSegmentKey> where = lastKeyOf(key.in);
  if (!where || model_.find<model::CrossConnect>(key) == nullptr) return std::nullopt;
  return DraftXcKey{numbers(Series::crossConnect).numberOf(key.xc).value(), *where,
                    numbers(Series::outSegment).numberOf(key.out).value()};
}

std::optional<MissingInSegment> DraftIndex::linkAndLabelOf(const Index& inSegment,
                                                           const model::Changes& changes) const {
  if (const auto* row = model_.find<InSegment>(inSegment)) return asMissing(*row);
  if (model_.references().xcIndexOf({model::Direction::in, inSegment}).isNone())
    return std::nullopt;
  if (const auto* stored = model_.find<MissingInSegment>(inSegment)) return *stored;
  const auto* change = lookUp(changes.of<InSegment>(), inSegment);
  return change != nullptr && change->before() ? asMissing(*change->before()) : std::nullopt;
}

bool DraftIndex::rekey(const Index& inSegment, model::Editor& editor) {
  const std::optional<DraftInSegmentKey> before = keyOf(inSegment);
  const std::optional<MissingInSegment> named = linkAndLabelOf(inSegment, editor.changes());
  const auto* row = model_.find<InSegment>(inSegment);
  editor.ensure<MissingInSegment>(inSegment, row == nullptr ? named : std::nullopt);
  const bool namesLink = named && !named->link.name.empty();
  std::optional<DraftInSegmentKey> where;
  if (named && !namesLink) where = {named->link.index, named->label};
  if (const model::Link* link = namesLink ? links_.find(named->link) : nullptr)
    where = {link->index, named->label};
  onLinks_.set(inSegment, namesLink ? std::optional(named->link.name) : std::nullopt);
  inSegments_.set(inSegment, row != nullptr ? where : std::nullopt,
                  row != nullptr ? row->rank() : 0);
  missing_.set(inSegment, row == nullptr ? where : std::nullopt);
  return where != before;
}

void DraftIndex::relist(const XcKey& key) {
  crossConnects_.set(key, keyOf(key.in) ? lastKeyOf(key) : std::nullopt);
}

}  // namespace agentd::tables
