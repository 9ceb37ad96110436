// An LSP's rate is that of its in-segment. Where it starts here, it is the sum of its
// out-segments'.
#include <fmt/format.h>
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
  Table ins;
  Table outs;
};

struct Rates {
  Rate packets;
  Rate bits;
};

Result<Reading> takeReading(Client& client, bool outsToo) {
  const auto start = std::chrono::steady_clock::now();
  Reading reading;
  for (const auto& [table, perf] :
       {std::pair(&reading.ins, &mib::kInPerf), {&reading.outs, &mib::kOutPerf}}) {
    if (table == &reading.outs && !outsToo) continue;
    Result<Table> rows =
        client.walk({perf->packets, perf->octets, perf->octets64, perf->discontinuity});
    if (!rows) return passOn(rows);
    *table = std::move(*rows);
  }
  // A row is read at about the same point of each walk.
  reading.time = start + (std::chrono::steady_clock::now() - start) / 2;
  return client.get({mib::kSysUpTime}).map([&](const Row& row) {
    reading.upTime = row.number(mib::kSysUpTime);
    return std::move(reading);
  });
}

/// Nothing where the two readings cannot be compared.
Rates ratesOf(const std::string& segment, const Table& before, const Table& now,
              const mib::PerfColumns& perf, Seconds span) {
  const auto first = before.find(spell(segment));
  const auto last = now.find(spell(segment));
  if (first == before.end() || last == now.end() ||
      first->second.number(perf.discontinuity) != last->second.number(perf.discontinuity))
    return {};
  const auto growth = [&](const Oid& column, std::uint64_t mask) -> Rate {
    const Number from = first->second.number(column);
    const Number to = last->second.number(column);
    return from && to ? Rate(static_cast<double>((*to - *from) & mask) / span.count())
                      : std::nullopt;
  };
  // 64 bits take decades to wrap, so a fall is a discontinuity that the agent did not own up to.
  if (last->second.number(perf.octets64) < first->second.number(perf.octets64)) return {};
  Rate octets = growth(perf.octets64, UINT64_MAX);
  if (!octets) octets = growth(perf.octets, UINT32_MAX);
  return {growth(perf.packets, UINT32_MAX), octets ? Rate(*octets * 8) : std::nullopt};
}

Rates ratesOf(const Lsp& lsp, const Reading& before, const Reading& now) {
  const Seconds span = now.time - before.time;
  if (now.upTime < before.upTime) return {};  // the agent has started anew
  if (!lsp.startsHere()) return ratesOf(lsp.inSegment, before.ins, now.ins, mib::kInPerf, span);
  Rates sum{0.0, 0.0};
  const auto add = [](Rate& total, Rate part) {
    total = total && part ? Rate(*total + *part) : std::nullopt;
  };
  for (const Branch& branch : lsp.branches) {
    const Rates rates = ratesOf(branch.outSegment, before.outs, now.outs, mib::kOutPerf, span);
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
  return fmt::format("{:.1f}{}", *rate, steps != 0 ? kPrefixes.substr(steps - 1, 1) : "");
}

void printRates(const Options& options, const std::vector<Lsp>& lsps, const Reading& before,
                const Reading& now) {
  std::vector<std::pair<const Lsp*, Rates>> lines;
  lines.reserve(lsps.size());
  for (const Lsp& lsp : lsps) lines.emplace_back(&lsp, ratesOf(lsp, before, now));
  std::stable_sort(lines.begin(), lines.end(),
                   [](const auto& a, const auto& b) { return a.second.bits > b.second.bits; });
  if (options.json) {
    const auto number = [](Rate rate) { return rate ? Json(*rate) : Json(); };
    Json all = Json::array();
    for (const auto& [lsp, rates] : lines)
      all.push_back({{"packetsPerSecond", number(rates.packets)},
                     {"bitsPerSecond", number(rates.bits)},
                     {"lsp", jsonOf(*lsp)}});
    return printJson({{"seconds", Seconds(now.time - before.time).count()}, {"rates", all}});
  }
  winsize screen{};
  const bool onTerminal = ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen) == 0 && screen.ws_row > 2;
  if (onTerminal) {
    lines.resize(std::min<size_t>(lines.size(), screen.ws_row - 2U));
    fmt::print("\x1b[H\x1b[J");
  }
  Grid grid({">PACKETS/S", ">BITS/S", "LSP"});
  for (const auto& [lsp, rates] : lines) {
    std::string words = entranceText(*lsp);
    for (const Branch& branch : lsp->branches) words += " " + branchText(branch);
    grid.add({rateText(rates.packets), rateText(rates.bits), words});
  }
  grid.print();
  if (!onTerminal) fmt::print("\n");
}

}  // namespace

Result<> top(const Context& context) {
  const Options& options = context.options;
  if (auto served = checkServed(context); !served) return served;
  std::optional<Reading> before;
  auto due = std::chrono::steady_clock::now();
  for (std::uint32_t shown = 0; options.count == 0 || shown < options.count;) {
    std::this_thread::sleep_until(due);
    due = std::chrono::steady_clock::now() + options.interval;
    // Opened anew, for the names of links that have come since.
    const auto lsps = Lfib::open(context.client).and_then([](Lfib lfib) { return lfib.all(); });
    if (!lsps) return passOn(lsps);
    const bool anyStarts =
        std::any_of(lsps->begin(), lsps->end(), [](const Lsp& lsp) { return lsp.startsHere(); });
    Result<Reading> now = takeReading(context.client, anyStarts);
    if (!now) return passOn(now);
    context.progress.stop();
    if (before) {
      printRates(options, *lsps, *before, *now);
      if (std::fflush(stdout) != 0)
        return failure("cannot write the output: {}", describeErrno(errno));
      ++shown;
    }
    before = std::move(*now);
  }
  return {};
}

}  // namespace agentd::ctl
