#include "model/free_index.h"

#include <iterator>

#include "model/rules.h"

namespace agentd::model {
namespace {

Index leadingIndex(const Index& key) { return key; }
const Index& leadingIndex(const XcKey& key) { return key.xc; }
const Index& leadingIndex(const StackKey& key) { return key.stack; }

/// One more than the greatest four-octet index in use. If a manager has taken the last one, indexes
/// that are an octet longer are tried next, which avoids a search for gaps.
template <class Row>
Index freeIndex(const Model& model, absl::FunctionRef<Index(const Index&)> lastNamed) {
  const Table<Row>& rows = model.table<Row>();
  if (rows.size() >= kMaxRows) return {};
  for (size_t size = 4; size <= Index::kCapacity; ++size) {
    const Index limit("\xfe" + std::string(size - 1, '\xff'));
    const auto after =
        firstReached(rows, [&](const auto& key) { return leadingIndex(key) > limit; });
    Index last = lastNamed(limit);
    if (after != rows.begin()) last = std::max(last, leadingIndex(std::prev(after)->first));
    if (last.size() < size) return Index::ofNumber(1, size);
    if (last != limit) return Index(successor(last.octets()));
  }
  return {};
}

}  // namespace

std::uint32_t freeProbeIndex(const Model& model) {
  RefCounts<std::uint32_t> used;
  for (const auto& [index, row] : model.table<Probe>()) used.count(raw(index), true);
  return used.counts().size() < kMaxProbes ? freeNumber(used, UINT32_MAX) : 0;
}

std::uint32_t freeNumber(const RefCounts<std::uint32_t>& used, std::uint32_t last) {
  const auto& numbers = used.counts();
  if (numbers.empty()) return 1;
  if (numbers.rbegin()->first < last) return numbers.rbegin()->first + 1;
  std::uint32_t previous = 0;
  for (const auto& [number, rows] : numbers) {
    if (number - previous > 1) return previous < last ? previous + 1 : 0;
    previous = number;
  }
  return 0;
}

Index freeInSegmentIndex(const Model& model) {
  return freeIndex<InSegment>(model, [&](const Index& limit) {
    return model.references().lastNamedSegment(Direction::in, limit);
  });
}

Index freeOutSegmentIndex(const Model& model) {
  return freeIndex<OutSegment>(model, [&](const Index& limit) {
    return model.references().lastNamedSegment(Direction::out, limit);
  });
}

Index freeXcIndex(const Model& model) {
  return freeIndex<CrossConnect>(model, [&](const Index& limit) {
    // A tunnel or an FTN rule may point to a row that is gone, and would take over a new one.
    const auto& named = model.te().xcUsers.pairs();
    const auto after = firstReached(named, [&](const auto& use) { return use.first.xc > limit; });
    const auto& pointed = model.ftn().crossConnects().pairs();
    const auto beyond = firstReached(pointed, [&](const auto& use) { return use.first > limit; });
    return std::max(after == named.begin() ? Index{} : std::prev(after)->first.xc,
                    beyond == pointed.begin() ? Index{} : std::prev(beyond)->first);
  });
}

std::uint32_t freeFtnIndex(const Model& model, size_t maxRows) {
  if (model.table<FtnRule>().size() >= maxRows) return 0;
  return freeNumber(model.ftn().managersIndexes(), raw(kFirstConfiguredFtn) - 1);
}

Index freeStackIndex(const Model& model) {
  return freeIndex<StackEntry>(
      model, [&](const Index& limit) { return model.references().lastNamedStack(limit); });
}

}  // namespace agentd::model
