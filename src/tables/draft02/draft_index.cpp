#include "draft_index.h"

#include <iterator>

namespace agentd::model {
namespace {

constexpr std::uint32_t kLastDraftNumber = 2147483647;
/// Hashes lie from here up, out of the way of managers who count from one.
constexpr std::uint32_t kFirstHashed = 1U << 30U;
constexpr size_t kLongestNumeral = 8;
/// Four octets of link, and three of label.
constexpr size_t kKeyOctets = 7;
constexpr unsigned kLabelBits = 24;

/// Of the last eight octets.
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
  std::uint32_t hash = 0x811c9dc5;  // FNV-1a, spelled out since the model may not use base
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

DraftIndex::DraftIndex(Model& model, const Links& links) : model_(model), links_(links) {
  forEachTable([&]<class Row>() {
    for (const auto& [key, row] : model.table<Row>()) touched_.note(key, row);
  });
  // The rows of other programs' routes are still to come, and must find their numbers kept.
  for (const auto& [key, alias] : model.table<Alias>()) {
    if (!key.index.isReserved() || isInUse(key)) continue;
    numbering(key.series).all_.set(key.index, alias.number);
    touched_.numbered.erase(key);
  }
  for (const auto& [index, link] : links.all()) linkIndexes_[link.name] = index;
  model.watch(&touched_);
}

std::vector<SegmentId> DraftIndex::refresh(Editor& editor) {
  Touched touched = std::exchange(touched_, {});
  std::vector<SegmentId> segments;
  for (const SeriesIndex& key : std::exchange(misspelled_, {})) {
    editor.put<Alias>(key, Alias{numbers(key.series).numberOf(key.index).value()});
  }
  renumber(touched.numbered, editor);
  for (const auto& [series, index] : touched.numbered) {
    if (series == Series::outSegment) segments.push_back({Direction::out, index});
  }
  for (const Index& index : touched.inSegments) {
    segments.push_back({Direction::in, index});
    if (!rekey(index, editor)) continue;
    for (const XcKey& key : model_.references().crossConnectsOf(segments.back()))
      touched.rows.insert(key);
  }
  for (const XcKey& key : touched.rows) relist(key);
  touched_ = {};  // by our own writing
  return segments;
}

void DraftIndex::follow(const LinkName& link) {
  if (const Link* present = links_.find(link)) {
    if (std::exchange(linkIndexes_[link], present->index) == present->index) return;
  } else {
    linkIndexes_.erase(link);
  }
  for (auto item = onLinks_.first([&](const LinkName& name) { return name >= link; });
       item != onLinks_.items().end() && item->key == link; ++item) {
    touched_.inSegments.insert(item->target);
  }
}

bool DraftIndex::hasRows(const SeriesIndex& key) const {
  const auto startsRun = [&]<class Row>(const typename Row::Key& first, auto part) {
    const auto found = model_.table<Row>().lower_bound(first);
    return found != model_.table<Row>().end() && found->first.*part == key.index;
  };
  if (key.series == Series::outSegment) return model_.has({Direction::out, key.index});
  return key.series == Series::stack
             ? startsRun.operator()<StackEntry>({key.index, 0}, &StackKey::stack)
             : startsRun.operator()<CrossConnect>({key.index, {}, {}}, &XcKey::xc);
}

bool DraftIndex::isInUse(const SeriesIndex& key) const {
  const References& references = model_.references();
  return hasRows(key) ||
         (key.series == Series::outSegment &&
          !references.xcIndexOf({Direction::out, key.index}).isNone()) ||
         (key.series == Series::stack && references.lastNamedStack(key.index) == key.index);
}

std::uint32_t DraftIndex::wantedNumber(const SeriesIndex& key) const {
  const auto* alias = model_.find<Alias>(key);
  return alias != nullptr ? alias->number : naturalNumberOf(key.index);
}

/// Numbers are given up before any is taken, and stored ones are taken before natural ones.
void DraftIndex::renumber(const OrderedSet<SeriesIndex>& keys, Editor& editor) {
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

std::optional<Index> DraftIndex::indexOf(const DraftInSegmentKey& place) const {
  if (place == DraftInSegmentKey{}) return Index{};
  const std::optional<Index> index = inSegments_.targetOf(place);
  return index ? index : missing_.targetOf(place);
}

Index DraftIndex::claim(const DraftInSegmentKey& place, Editor& editor) {
  if (const std::optional<Index> known = indexOf(place)) return *known;
  // Spelled from the place, so that it is not what mplsInSegmentIndexNext has promised to another.
  std::uint64_t number = std::uint64_t{raw(place.link)} << kLabelBits | raw(place.label);
  const auto isTaken = [&](const Index& index) {
    return keyOf(index) || editor.changes().of<InSegment>().contains(index) ||
           model_.has({Direction::in, index}) ||
           !model_.references().xcIndexOf({Direction::in, index}).isNone();
  };
  while (isTaken(Index::ofNumber(number, kKeyOctets))) ++number;
  Index index = Index::ofNumber(number, kKeyOctets);
  missing_.set(index, place);
  editor.put<MissingInSegment>(index, MissingInSegment{links_.refer(place.link), place.label});
  return index;
}

std::optional<DraftInSegmentKey> DraftIndex::keyOf(const Index& inSegment) const {
  if (inSegment.isNone()) return DraftInSegmentKey{};
  const std::optional<DraftInSegmentKey> place = inSegments_.keyOf(inSegment);
  return place ? place : missing_.keyOf(inSegment);
}

std::optional<DraftInSegmentKey> DraftIndex::lastKeyOf(const Index& inSegment) const {
  if (const std::optional<DraftInSegmentKey> place = keyOf(inSegment)) return place;
  const std::optional<MissingInSegment> seat = linkAndLabelOf(inSegment, {});
  if (!seat) return std::nullopt;
  const auto* last = model_.find<LastIndex>(seat->link.name);
  return DraftInSegmentKey{last != nullptr ? last->index : seat->link.index, seat->label};
}

std::optional<DraftXcKey> DraftIndex::lastKeyOf(const XcKey& key) const {
  const std::optional<DraftInSegmentKey> place = lastKeyOf(key.in);
  if (!place || model_.find<CrossConnect>(key) == nullptr) return std::nullopt;
  return DraftXcKey{numbers(Series::crossConnect).numberOf(key.xc).value(), *place,
                    numbers(Series::outSegment).numberOf(key.out).value()};
}

std::optional<MissingInSegment> DraftIndex::linkAndLabelOf(const Index& inSegment,
                                                           const Changes& changes) const {
  if (const auto* row = model_.find<InSegment>(inSegment)) return asMissing(*row);
  if (model_.references().xcIndexOf({Direction::in, inSegment}).isNone()) return std::nullopt;
  if (const auto* stored = model_.find<MissingInSegment>(inSegment)) return *stored;
  const auto* change = lookUp(changes.of<InSegment>(), inSegment);
  return change != nullptr && change->before() ? asMissing(*change->before()) : std::nullopt;
}

bool DraftIndex::rekey(const Index& inSegment, Editor& editor) {
  const std::optional<DraftInSegmentKey> before = keyOf(inSegment);
  const std::optional<MissingInSegment> seat = linkAndLabelOf(inSegment, editor.changes());
  const auto* row = model_.find<InSegment>(inSegment);
  editor.ensure<MissingInSegment>(inSegment, row == nullptr ? seat : std::nullopt);
  const bool namesLink = seat && !seat->link.name.empty();
  std::optional<DraftInSegmentKey> place;
  if (seat && !namesLink) place = {seat->link.index, seat->label};
  if (const Link* link = namesLink ? links_.find(seat->link) : nullptr)
    place = {link->index, seat->label};
  onLinks_.set(inSegment, namesLink ? std::optional(seat->link.name) : std::nullopt);
  inSegments_.set(inSegment, row != nullptr ? place : std::nullopt,
                  row != nullptr ? row->rank() : 0);
  missing_.set(inSegment, row == nullptr ? place : std::nullopt);
  return place != before;
}

void DraftIndex::relist(const XcKey& key) {
  crossConnects_.set(key, keyOf(key.in) ? lastKeyOf(key) : std::nullopt);
}

}  // namespace agentd::model
