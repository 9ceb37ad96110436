// `mplsctl top`. An LSP's rate is its in-segment's, or at a head end the sum of its out-segments'.
#include <sys/ioctl.h>

#include <thread>

#include "commands.h"
#include "json.h"
#include "text.h"

namespace agentd::ctl {
namespace {

using Seconds = std::chrono::duration<double>;
using Rate = std::optional<double>;

struct Reading {
  std::chrono::steady_clock::time_point time;
  Number upTime;
  std::map<std::string, Counters> ins;  ///< by the segments' indexes
  std::map<std::string, Counters> outs;
};

struct Rates {
  Rate packets;
  Rate bits;
};

/// `start` is the time at which the walk of `lsps` began.
Result<Reading> readingOf(const std::vector<Lsp>& lsps, std::chrono::steady_clock::time_point start,
                          Client& client) {
  // Use the walk's midpoint. Each row is read at about the same point of every walk.
  Reading reading{start + (std::chrono::steady_clock::now() - start) / 2, {}, {}, {}};
  for (const Lsp& lsp : lsps) {
    reading.ins[lsp.inSegment] = lsp.counters;
    for (const Branch& branch : lsp.branches) reading.outs[branch.outSegment] = branch.counters;
  }
  return client.get({mib::kSysUpTime}).transform([&](const Row& row) {
    reading.upTime = row.number(mib::kSysUpTime);
    return std::move(reading);
  });
}

/// Walks one table of counters into those of the segments. Returns false if it has a segment that
/// is new or was made anew, or lacks one that it had.
Result<bool> refresh(Client& client, const mib::PerfColumns& perf, bool withDrops,
                     const std::multimap<std::string, Counters*>& segments) {
  std::set<std::string> counted;
  bool hasNarrow = false;
  for (const auto& [index, counters] : segments) {
    if (counters->packets || counters->octets) counted.insert(index);
    hasNarrow = hasNarrow || (counters->octets && !counters->octetsAreWide);
  }
  Columns columns{perf.packets, perf.octets64, perf.discontinuity};
  if (hasNarrow) columns.push_back(perf.octets);
  if (withDrops) columns.insert(columns.end(), {perf.errors, perf.discards});
  bool isSame = true;
  const auto take = [&](const Oid& index, const Row& row) {
    const Counters now = countersIn(row, perf);
    counted.erase(octetsOf(index));
    const auto [first, end] = segments.equal_range(octetsOf(index));
    for (auto known = first; known != end; ++known)
      isSame = std::exchange(*known->second, now).discontinuity == now.discontinuity && isSame;
    // An out-segment without a cross-connect is in no LSP, and has sent nothing.
    isSame = isSame && (first != end || (&perf == &mib::kOutPerf && now.packets.value_or(0) == 0));
    return isSame;
  };
  return client.scan(columns, {}, take).transform([&] { return isSame && counted.empty(); });
}

/// Reads only the counters, unless those show that the LSPs have changed.
Result<> refresh(const Context& context, std::vector<Lsp>& lsps) {
  std::multimap<std::string, Counters*> ins;
  std::multimap<std::string, Counters*> outs;
  for (Lsp& lsp : lsps) {
    ins.emplace(lsp.inSegment, &lsp.counters);
    for (Branch& branch : lsp.branches) outs.emplace(branch.outSegment, &branch.counters);
  }
  const auto isCounted = [](const auto& entry) {
    return entry.second->packets || entry.second->octets;
  };
  Result<bool> isSame = std::ranges::any_of(ins, isCounted) || std::ranges::any_of(outs, isCounted);
  if (*isSame) isSame = refresh(context.client, mib::kInPerf, context.options.json, ins);
  if (isSame && *isSame)
    isSame = refresh(context.client, mib::kOutPerf, context.options.json, outs);
  if (!isSame || *isSame) return isSame.transform([](bool /*yes*/) {});
  // Reopen the LFIB, to learn the names of new links.
  return Lfib::open(context.client)
      .and_then([](Lfib lfib) { return lfib.all(); })
      .transform([&](std::vector<Lsp> all) { lsps = std::move(all); });
}

/// The rates are empty if the two readings cannot be compared.
Rates ratesOf(const std::string& segment, const std::map<std::string, Counters>& before,
              const Counters& last, Seconds span) {
  const auto found = before.find(segment);
  if (found == before.end()) return {};
  const Counters& first = found->second;
  if (first.discontinuity != last.discontinuity || first.octetsAreWide != last.octetsAreWide)
    return {};
  // 64 bits take decades to wrap, so a decrease is a discontinuity that the agent did not report.
  if (last.octetsAreWide && last.octets < first.octets) return {};
  const auto growth = [&](Number from, Number to, std::uint64_t mask) -> Rate {
    return from && to ? Rate(static_cast<double>((*to - *from) & mask) / span.count())
                      : std::nullopt;
  };
  const Rate octets =
      growth(first.octets, last.octets, last.octetsAreWide ? UINT64_MAX : UINT32_MAX);
  return {growth(first.packets, last.packets, UINT32_MAX),
          octets ? Rate(*octets * 8) : std::nullopt};
}

Rates ratesOf(const Lsp& lsp, const Reading& before, const Reading& now) {
  const Seconds span = now.time - before.time;
  if (now.upTime < before.upTime) return {};  // the agent has started anew
  if (!lsp.startsHere()) return ratesOf(lsp.inSegment, before.ins, lsp.counters, span);
  Rates sum{0.0, 0.0};
  const auto add = [](Rate& total, Rate part) {
    total = total && part ? Rate(*total + *part) : std::nullopt;
  };
  for (const Branch& branch : lsp.branches) {
    const Rates rates = ratesOf(branch.outSegment, before.outs, branch.counters, span);
    add(sum.packets, rates.packets);
    add(sum.bits, rates.bits);
  }
  return sum;
}

std::string rateText(Rate rate) {
  if (!rate) return "-";
  constexpr std::string_view kPrefixes = "kMGT";
  size_t steps = 0;
  for (; *rate >= 999.95 && steps < kPrefixes.size(); ++steps) *rate /= 1000;
  return std::format("{:.1f}{}", *rate, steps != 0 ? kPrefixes.substr(steps - 1, 1) : "");
}

void printRates(const Options& options, const std::vector<Lsp>& lsps, const Reading& before,
                const Reading& now) {
  std::vector<std::pair<const Lsp*, Rates>> lines;
  lines.reserve(lsps.size());
  for (const Lsp& lsp : lsps) lines.emplace_back(&lsp, ratesOf(lsp, before, now));
  std::stable_sort(lines.begin(), lines.end(),
                   [](const auto& a, const auto& b) { return a.second.bits > b.second.bits; });
  if (options.json) {
    Json all = Json::array();
    for (const auto& [lsp, rates] : lines)
      all.push_back({{"packetsPerSecond", jsonOf(rates.packets)},
                     {"bitsPerSecond", jsonOf(rates.bits)},
                     {"lsp", jsonOf(*lsp)}});
    return printJson({{"seconds", Seconds(now.time - before.time).count()}, {"rates", all}});
  }
  winsize screen{};
  const bool onTerminal = ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen) == 0 && screen.ws_row > 2;
  if (onTerminal) {
    lines.resize(std::min<size_t>(lines.size(), screen.ws_row - 2U));
    std::print("\x1b[H\x1b[J");
  }
  Grid grid({">PACKETS/S", ">BITS/S", "PROTOCOL", "FEC", "LSP"});
  for (const auto& [lsp, rates] : lines)
    grid.add({rateText(rates.packets), rateText(rates.bits), cell(lsp->protocol), cell(lsp->fec),
              entranceText(*lsp) + " " + branchesText(*lsp)});
  grid.print(screen.ws_col);
  if (!onTerminal) std::println();
}

}  // namespace

Result<> top(const Context& context) {
  const Options& options = context.options;
  if (auto served = context.client.checkServed(); !served) return served;
  std::vector<Lsp> lsps;
  std::optional<Reading> before;
  auto due = std::chrono::steady_clock::now();
  for (std::uint32_t shown = 0; options.count == 0 || shown < options.count;) {
    std::this_thread::sleep_until(due);
    const auto start = std::chrono::steady_clock::now();
    due = start + options.interval;
    Result<Reading> now =
        refresh(context, lsps).and_then([&] { return readingOf(lsps, start, context.client); });
    if (!now) return passOn(now);
    context.progress.stop();
    if (before) {
      printRates(options, lsps, *before, *now);
      if (auto flushed = flushOutput(); !flushed) return flushed;
      ++shown;
    }
    before = std::move(*now);
  }
  return {};
}

}  // namespace agentd::ctl
