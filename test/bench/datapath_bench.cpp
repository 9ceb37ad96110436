// What counting adds to a packet, by BPF_PROG_TEST_RUN. Needs root, but no MPLS in the kernel.
#include <benchmark/benchmark.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>

#include <ratio>

#include "datapath/bpf_datapath.h"
#include "datapath/link_flags.h"
#include "datapath_bench_object.h"
#include "oracle.h"

namespace agentd::test {
namespace {

using model::Direction;
using model::Index;

constexpr int kRepeats = 1000000;

/// A datapath with LSPs on the labels from 16 up, and the benchmark's programs on its maps.
class Fixture {
 public:
  Fixture(std::uint32_t lsps, std::uint32_t hops) : lsps_(lsps) {
    auto loaded = kernel::BpfDatapath::load(0);
    if (!loaded) throw std::runtime_error(loaded.error().message);
    datapath_ = std::move(*loaded);
    const kernel::NextHop next{model::kLoopback, {}, {}, {Label{200}}};
    for (std::uint32_t number = 0; number < lsps; ++number) {
      const Index index = Index::ofNumber(number);
      kernel::ForwardingEntry forwarding{model::SegmentId{Direction::in, index}};
      forwarding.hops.assign(hops, {next, index, true});
      expect(datapath_->open(forwarding.owner) &&
                 datapath_->open(model::SegmentId{Direction::out, index}) &&
                 datapath_->setLabel(Label{16 + number}, {&forwarding, 1}),
             "the LSP is described");
    }
    for (const char* name :
         {"mpls_labels_v2", "mpls_hops_v2", "mpls_tallies_v2", "mpls_inlets_v2"}) {
      bpf_map__reuse_fd(bpf_object__find_map_by_name(object_.get(), name),
                        datapath_->programs().map(name));
    }
    expect(bpf_object__load(object_.get()) == 0, "the benchmark's programs load");
    kernel::LinkFlags flags(
        bpf_object__find_map_fd_by_name(object_.get(), kernel::Programs::kLinkTable));
    flags.set(model::kLoopback, kHooked, true);
    flags.takeOver();
  }

  /// Nanoseconds for a packet.
  double run(const char* program, std::uint16_t protocol, std::uint32_t labelsInUse) const {
    std::array<std::uint8_t, 118> frame{};
    const std::array<std::uint8_t, 7> head{static_cast<std::uint8_t>(protocol >> 8U),
                                           static_cast<std::uint8_t>(protocol),
                                           0,
                                           1,
                                           1,
                                           64,
                                           0x45};
    std::copy(head.begin(), head.end(), frame.begin() + 12);
    __sk_buff context{};
    context.mark = labelsInUse;
    bpf_test_run_opts options{};
    options.sz = sizeof options;
    options.data_in = frame.data();
    options.data_size_in = frame.size();
    options.ctx_in = &context;
    options.ctx_size_in = sizeof context;
    options.repeat = kRepeats;
    const int fd = bpf_program__fd(bpf_object__find_program_by_name(object_.get(), program));
    // The kernel's own figure is rounded to whole nanoseconds.
    const auto start = model::Clock::now();
    expect(bpf_prog_test_run_opts(fd, &options) == 0, "the program runs");
    return std::chrono::duration<double, std::nano>(model::Clock::now() - start).count() / kRepeats;
  }

  [[nodiscard]] std::int64_t packetsSent() const {
    std::uint64_t packets = 0;
    for (std::uint32_t number = 0; number < lsps_; ++number) {
      packets +=
          datapath_->read(model::SegmentId{Direction::out, Index::ofNumber(number)})->packets;
    }
    return static_cast<std::int64_t>(packets);
  }

 private:
  std::uint32_t lsps_;
  std::unique_ptr<kernel::BpfDatapath> datapath_;
  std::unique_ptr<bpf_object, decltype(&bpf_object__close)> object_{
      bpf_object__open_mem(kDatapathBenchObject.data(), kDatapathBenchObject.size(), nullptr),
      bpf_object__close};
};

void datapath(benchmark::State& state, std::uint16_t protocol) {
  const auto argument = [&](size_t number) {
    return static_cast<std::uint32_t>(state.range(number));
  };
  const Fixture fixture(argument(0) / 2, argument(2));
  double empty = 0;
  double counting = 0;
  while (state.KeepRunning()) {
    empty += fixture.run("bench_empty", protocol, argument(1));
    counting += fixture.run("bench_both", protocol, argument(1));
  }
  expect(fixture.packetsSent() == (protocol == ETH_P_MPLS_UC ? state.iterations() * kRepeats : 0),
         "every packet was counted");
  state.counters["empty_ns"] = {empty, benchmark::Counter::kAvgIterations};
  state.counters["added_ns"] = {counting - empty, benchmark::Counter::kAvgIterations};
}

void shape(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"segments", "busy_lsps", "hops"})
      ->Iterations(20)
      ->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(datapath, ip, ETH_P_IP)->Apply(shape)->Args({10, 0, 1})->Args({100000, 0, 1});
BENCHMARK_CAPTURE(datapath, labelled, ETH_P_MPLS_UC)
    ->Apply(shape)
    ->Args({10, 5, 1})
    ->Args({100000, 5, 1})
    ->Args({100000, 50000, 1})
    ->Args({10, 5, 2});

}  // namespace
}  // namespace agentd::test
