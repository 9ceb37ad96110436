#include "lfib.h"

#include <algorithm>

#include "base/text.h"
#include "objects.h"

namespace agentd::ctl {

namespace {

Columns withCounters(Columns columns, const mib::PerfColumns& perf) {
  columns.insert(columns.end(), {perf.packets, perf.octets, perf.octets64, perf.errors,
                                 perf.discards, perf.discontinuity});
  return columns;
}

const Columns kXcColumns{mib::kXcStack,  mib::kXcOwner,  mib::kXcStorage, mib::kXcStatus,
                         mib::kXcReason, mib::kXcFanOut, mib::kXcProtocol};
/// Few rows may have these, and a GETNEXT then has the agent search the whole table.
const Columns kFecColumns{mib::kXcFecPrefix, mib::kXcFecLength};
const Columns kInColumns = withCounters(
    {mib::kInLink, mib::kInLabel, mib::kInPops, mib::kInOwner, mib::kInStorage}, mib::kInPerf);
const Columns kPathColumns{mib::kOutLink, mib::kOutPushes, mib::kOutLabel, mib::kOutNextHop};
const Columns kOutColumns = withCounters(kPathColumns, mib::kOutPerf);

std::optional<model::Prefix> fecIn(const Row& xc) {
  const std::optional<model::Address> address = xc.address(mib::kXcFecPrefix);
  const Number length = xc.number(mib::kXcFecLength);
  if (!address || !length || *length > address->size() * 8) return std::nullopt;
  return model::Prefix::of(*address, static_cast<unsigned>(*length));
}

Lsp lspFrom(std::string xc, std::string inSegment, const Row& in, const Links& links) {
  return {std::move(xc),
          std::move(inSegment),
          links.at(in.number(mib::kInLink)),
          in.number(mib::kInLabel),
          in.number(mib::kInPops),
          in.word(mib::kInOwner, mib::kOwners),
          in.word(mib::kInStorage, mib::kStorageTypes),
          {},
          countersIn(in, mib::kInPerf)};
}

Branch branchFrom(std::string outSegment, const Row& xc, const Row& out, const Table& stacks,
                  const Links& links) {
  Branch branch{std::move(outSegment), xc.index(mib::kXcStack),
                links.at(out.number(mib::kOutLink))};
  if (const Number top = out.number(mib::kOutLabel);
      top && out.number(mib::kOutPushes) != mib::kFalse)
    branch.labels.push_back(*top);
  const Oid stack = spell(branch.stack);
  for (auto entry = stacks.lower_bound(stack); entry != stacks.end() && after(entry->first, stack);
       ++entry) {
    branch.stackEntries.push_back(entry->first);
    if (const Number label = entry->second.number(mib::kStackLabel))
      branch.labels.push_back(*label);
  }
  branch.nextHop = out.octets(mib::kOutNextHop).value_or("");
  branch.status = xc.word(mib::kXcStatus, mib::kStatuses);
  branch.reason = xc.text(mib::kXcReason);
  branch.counters = countersIn(out, mib::kOutPerf);
  return branch;
}

}  // namespace

Counters countersIn(const Row& row, const mib::PerfColumns& perf) {
  return {row.number(perf.packets),       row.widest(perf.octets64, perf.octets),
          row.number(perf.errors),        row.number(perf.discards),
          row.number(perf.discontinuity), row.number(perf.octets64).has_value()};
}

const Row& segmentIn(const Table& table, const std::string& index) {
  static const Row missing;
  const auto found = table.find(spell(index));
  return found != table.end() ? found->second : missing;
}

void prefer(std::vector<Lsp>& lsps, bool (*wanted)(const Lsp&)) {
  if (std::any_of(lsps.begin(), lsps.end(), wanted)) std::erase_if(lsps, std::not_fn(wanted));
}

Result<Lfib> Lfib::open(Client& client) {
  return Links::read(client).transform([&](Links links) { return Lfib(client, std::move(links)); });
}

std::vector<Lsp> Lfib::join(const LspTables& tables) const {
  std::vector<Lsp> lsps;
  std::set<Oid> joined;
  for (const auto& [index, row] : tables.xcs) {
    const auto [xc, in, out] = XcIndex::of(index);
    if (lsps.empty() || lsps.back().xc != xc || lsps.back().inSegment != in) {
      Lsp& lsp = lsps.emplace_back(lspFrom(xc, in, segmentIn(tables.ins, in), links_));
      if (!lsp.owner) lsp.owner = row.word(mib::kXcOwner, mib::kOwners);
      if (!lsp.storage) lsp.storage = row.word(mib::kXcStorage, mib::kStorageTypes);
      lsp.fanOut = row.word(mib::kXcFanOut, mib::kFanOuts);
      lsp.protocol = row.text(mib::kXcProtocol);
      lsp.fec = fecIn(row);
      joined.insert(spell(in));
    }
    lsps.back().branches.push_back(
        branchFrom(out, row, segmentIn(tables.outs, out), tables.stacks, links_));
    lsps.back().branches.back().startsHere = lsps.back().startsHere();
  }
  for (const auto& [index, row] : tables.ins) {
    if (!joined.contains(index))
      lsps.push_back(lspFrom(std::string(kNoIndex), octetsOf(index), row, links_));
  }
  std::ranges::stable_sort(
      lsps, {}, [](const Lsp& lsp) { return std::pair(lsp.label.value_or(UINT64_MAX), lsp.fec); });
  return lsps;
}

Result<std::uint32_t> Lfib::linkOf(const grammar::Branch& branch) {
  if (!branch.link.empty() || branch.isLocal()) return links_.indexOf(branch.link.view());
  if (!addresses_) {
    Result<OwnAddresses> read = readAddresses(*client_);
    if (!read) return passOn(read);
    addresses_ = std::move(*read);
  }
  std::map<std::uint32_t, std::string> found;
  for (const OwnAddress& own : *addresses_) {
    if (own.isNeighbourOf(branch.via))
      found[own.link] = links_.wordFor(own.link).value_or(model::LinkName()).octets();
  }
  if (found.size() == 1) return found.begin()->first;
  std::string why = "is in the network of no link";
  if (addresses_->empty()) why = "cannot be placed, as the agent shows no addresses in IP-MIB";
  if (!found.empty())
    why = "is in the networks of " + agentd::join(std::views::values(found), " and ");
  return failure(R"(next hop {} {}: name the link after "out")", textOf(branch.via), why);
}

Result<LspTables> Lfib::walk(const std::array<Columns, 4>& columns) {
  LspTables tables;
  for (size_t place = 0; Table* table : {&tables.xcs, &tables.ins, &tables.outs, &tables.stacks}) {
    Result<Table> rows = client_->walk(columns.at(place++));
    if (!rows) return passOn(rows);
    *table = std::move(*rows);
  }
  return tables;
}

Result<std::vector<Lsp>> Lfib::all() {
  Columns xcColumns = kXcColumns;
  xcColumns.append_range(kFecColumns);
  return walk({xcColumns, kInColumns, kOutColumns, {mib::kStackLabel}})
      .transform(std::bind_front(&Lfib::join, this));
}

Result<std::vector<Lsp>> Lfib::pathsOf(const std::set<std::string>& xcs) {
  constexpr size_t kMostReadSingly = 100;  // each takes a few requests
  if (xcs.size() > kMostReadSingly) {
    return walk({Columns{mib::kXcStack}, {}, kPathColumns, {mib::kStackLabel}})
        .transform(std::bind_front(&Lfib::join, this));
  }
  std::vector<Lsp> lsps;
  for (const std::string& xc : xcs) {
    auto found = under(spell(xc) + spell(kNoIndex));
    if (!found) return found;
    lsps.insert(lsps.end(), found->begin(), found->end());
  }
  return lsps;
}

Result<std::vector<Lsp>> Lfib::under(const Oid& prefix) {
  Result<Table> xcs = client_->walk(kXcColumns, prefix);
  if (!xcs) return passOn(xcs);
  LspTables tables{std::move(*xcs), {}, {}, {}};
  const auto fetch = [&](Table& table, const Columns& columns,
                         const std::string& segment) -> Result<> {
    if (segment == kNoIndex || table.contains(spell(segment))) return {};
    return client_->get(columns, spell(segment)).transform([&](Row row) {
      table[spell(segment)] = std::move(row);
    });
  };
  for (auto& [index, row] : tables.xcs) {
    Result<Row> fec = client_->get(kFecColumns, index);
    if (!fec) return passOn(fec);
    row.merge(std::move(*fec));
    const XcIndex parts = XcIndex::of(index);
    const std::string stack = row.index(mib::kXcStack);
    Result<> fetched = fetch(tables.ins, kInColumns, parts.inSegment);
    if (fetched) fetched = fetch(tables.outs, kOutColumns, parts.outSegment);
    if (fetched && stack != kNoIndex)
      fetched = client_->walk({mib::kStackLabel, mib::kStackRowStatus}, spell(stack))
                    .transform([&](Table entries) { tables.stacks.merge(entries); });
    if (!fetched) return passOn(fetched);
  }
  return join(tables);
}

Result<std::vector<Lsp>> Lfib::holding(std::uint32_t label) {
  return mappedTo(label).and_then([&](const std::set<std::string>& segments) {
    return segments.empty() ? withLabel(label) : startingAt(segments);
  });
}

Result<std::set<std::string>> Lfib::mappedTo(std::uint32_t label) {
  std::set<std::string> segments;
  // Skip through mplsInSegmentMapTable, with one or two requests for each link that has labels.
  for (Oid from;;) {
    const Result<Table> next = client_->next(mib::kInMapIndex, from);
    if (!next) return passOn(next);
    if (next->empty() || next->begin()->first.size() < 3) break;
    const auto& [index, row] = *next->begin();
    if (index[1] == label) segments.insert(row.index(mib::kInMapIndex));
    if (index[1] > label && index[0] == UINT32_MAX) break;
    from = index[1] == label ? index : Oid{index[0] + (index[1] > label ? 1 : 0), label};
  }
  return segments;
}

Result<std::vector<Lsp>> Lfib::withLabel(std::uint32_t label) {
  return client_->walk({mib::kInLabel}).and_then([&](const Table& table) {
    std::set<std::string> segments;
    for (const auto& [index, row] : table) {
      if (row.number(mib::kInLabel) == label) segments.insert(octetsOf(index));
    }
    return startingAt(segments);
  });
}

Result<std::vector<Lsp>> Lfib::startingAt(const std::set<std::string>& inSegments) {
  std::vector<Lsp> lsps;
  for (const std::string& segment : inSegments) {
    Columns columns = kInColumns;
    columns.push_back(mib::kInXc);
    const Result<Row> in = client_->get(columns, spell(segment));
    if (!in) return passOn(in);
    const std::string xc = in->index(mib::kInXc);
    auto found = under(spell(xc) + spell(segment));
    if (!found) return found;
    lsps.push_back(found->empty() ? lspFrom(xc, segment, *in, links_) : std::move(found->front()));
  }
  return lsps;
}

}  // namespace agentd::ctl
