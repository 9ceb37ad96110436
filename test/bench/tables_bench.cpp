// How the cost of a request grows with the tables: all of the daemon but Net-SNMP and the kernel.
#include <benchmark/benchmark.h>

#include <random>

#include "oracle.h"

namespace agentd::test {
namespace {

/// The arguments of a benchmark are the number of LSPs, and whether the draft's view is on.
Rig& rigFor(const benchmark::State& state) {
  static std::map<std::pair<std::int64_t, bool>, Rig> rigs;
  const std::int64_t lsps = state.range(0);
  const tables::Layout layout{.draftView = state.range(1) != 0};
  const auto [place, isNew] = rigs.try_emplace({lsps, layout.draftView}, Rig::Ebpf::absent, layout);
  Rig& rig = place->second;
  for (std::uint32_t number = 1; isNew && number <= lsps; ++number) {
    expect(rig.set(lsp(number)).has_value(), "the LSP is made");
  }
  return rig;
}

/// Runs `ask` on instances of mplsXCOperStatus, picked at random and followed by `suffix`.
void read(benchmark::State& state, const snmp::Oid& suffix, auto ask) {
  Rig& rig = rigFor(state);
  // NOLINTNEXTLINE(bugprone-random-generator-seed,cert-msc32-c,cert-msc51-cpp): the same rows
  std::minstd_rand chance(1);
  std::vector<snmp::Oid> names(4096);
  for (snmp::Oid& name : names) {
    const auto number =
        static_cast<std::uint32_t>(1 + chance() % static_cast<size_t>(state.range() - 1));
    name = state.range(1) != 0
               ? snmp::join(rig.oidOf("MPLS-LSR-MIB::mplsXCOperStatus"),
                            {number, 0, number + 100, number})
               : snmp::join(rig.oidOf("mplsXCOperStatus"), indexOf({number, number, number}));
    name = snmp::join(name, suffix);
  }
  const snmp::Mib& mib = rig.mib();
  size_t turn = 0;
  while (state.KeepRunning()) expect(ask(mib, names[++turn % names.size()]).has_value(), "found");
}

void get(benchmark::State& state) {
  read(state, {}, [](const snmp::Mib& mib, const snmp::Oid& name) { return mib.get(name); });
}

void getNext(benchmark::State& state) {
  read(state, {}, [](const snmp::Mib& mib, const snmp::Oid& name) { return mib.next(name); });
}

void getNextFromNoRow(benchmark::State& state) {
  read(state, {999}, [](const snmp::Mib& mib, const snmp::Oid& name) { return mib.next(name); });
}

void createAndDestroy(benchmark::State& state) {
  Rig& rig = rigFor(state);
  const Writes create = lsp(500000);
  const Writes destroy = destroyLsp(500000);
  while (state.KeepRunning()) expect(rig.set(create) && rig.set(destroy), "both SETs succeed");
}

BENCHMARK(get)->ArgsProduct({{10, 100000}, {0, 1}});
BENCHMARK(getNext)->ArgsProduct({{10, 100000}, {0, 1}});
BENCHMARK(getNextFromNoRow)->ArgsProduct({{10, 100000}, {0, 1}});
BENCHMARK(createAndDestroy)->ArgsProduct({{10, 100000}, {0, 1}});

}  // namespace
}  // namespace agentd::test
