#include "releases.h"

namespace agentd::ctl {

void Releases::release(const Branch& branch) {
  if (!branch.isLocal()) ++outSegments_[spell(branch.outSegment)];
  for (const Oid& entry : branch.stackEntries) ++stackEntries_[entry];
}

void Releases::countResource(const Oid& pointer, int change) {
  if (const std::optional<Oid> index = after(pointer, mib::kResourceMaxKbps))
    resources_[*index] += change;
}

Result<> Releases::countUsersByWalk(Client& client, Row& values) const {
  return client.walk({mib::kXcStack}).transform([&](const Table& xcs) {
    std::map<std::string, std::uint64_t> ofSegment;
    std::map<std::string, std::uint64_t> ofStack;
    for (const auto& [index, row] : xcs) {
      ++ofSegment[XcIndex::of(index).outSegment];
      ++ofStack[row.index(mib::kXcStack)];
    }
    for (const auto& [index, count] : outSegments_)
      values.put(mib::kOutUsers + index, ofSegment[octetsOf(index)]);
    for (const auto& [index, count] : stackEntries_)
      values.put(mib::kStackUsers + index, ofStack[octetsOf(index)]);
  });
}

Result<Columns> Releases::unused(Client& client) {
  Columns counts;
  for (const auto& [index, count] : outSegments_) counts.push_back(mib::kOutUsers + index);
  for (const auto& [index, count] : stackEntries_) counts.push_back(mib::kStackUsers + index);
  Columns asked = counts;
  for (const auto& [index, count] : outSegments_) asked.push_back(mib::kOutResource + index);
  Result<Row> values = client.getEach(asked);
  if (values && !std::ranges::all_of(counts, [&](const Oid& one) { return values->has(one); })) {
    if (const Result<> counted = countUsersByWalk(client, *values); !counted)
      return passOn(counted);
  }
  if (!values) return passOn(values);
  const auto isLast = [&](const Oid& users, std::int64_t released) {
    return released > 0 && values->number(users) == static_cast<std::uint64_t>(released);
  };

  Columns rows;
  for (const auto& [index, count] : outSegments_) {
    if (!isLast(mib::kOutUsers + index, count)) continue;
    rows.push_back(mib::kOutRowStatus + index);
    releaseResource(values->pointer(mib::kOutResource + index));
  }
  for (const auto& [index, count] : stackEntries_) {
    if (isLast(mib::kStackUsers + index, count)) rows.push_back(mib::kStackRowStatus + index);
  }

  asked.clear();
  for (const auto& [index, count] : resources_) {
    if (count > 0)
      asked.insert(asked.end(), {mib::kResourceUsers + index, mib::kCrldpRowStatus + index});
  }
  values = client.getEach(asked);
  if (!values) return passOn(values);
  for (const auto& [index, count] : resources_) {
    // One with a CR-LDP row is some manager's own work, and cannot go without that row.
    if (isLast(mib::kResourceUsers + index, count) && !values->has(mib::kCrldpRowStatus + index))
      rows.push_back(mib::kResourceRowStatus + index);
  }
  return rows;
}

}  // namespace agentd::ctl
