#include "oam_ring.h"

#include <bpf/libbpf.h>
#include <sys/mman.h>

#include <cerrno>

#include "netlink/netlink.h"
#include "paged_array.h"

namespace agentd::kernel {
namespace {

static_assert(model::raw(Exception::Kind::expired) == kExpired &&
              model::raw(Exception::Kind::tooBig) == kTooBig &&
              model::raw(Exception::Kind::arrived) == kArrived);

class RingReader final : public ExceptionReader {
 public:
  RingReader(int ring, OamState& state)
      : descriptor_(ring),
        state_(state),
        ring_(ring_buffer__new(ring, onRecord, this, nullptr), ring_buffer__free) {}

  bool isOpen() const { return ring_ != nullptr; }
  int descriptor() const override { return descriptor_; }
  void noteLeft() override { ++shared(state_.left); }
  std::uint64_t left() const override { return shared(state_.left); }
  std::vector<Exception> take() override {
    ring_buffer__consume(ring_.get());
    return std::exchange(taken_, {});
  }

 private:
  /// A negative result makes libbpf stop after this record.
  static int onRecord(void* self, void* data, size_t size) noexcept {
    constexpr size_t kAtOnce = 64;
    const Bytes record(static_cast<const std::byte*>(data), size);
    auto header = kernel::read<ExceptionHeader>(record).value_or(ExceptionHeader{});
    std::string packet(asText(skip(record, sizeof header)).substr(0, header.length));
    if (header.kind == kEnded) {  // put its label back
      packet.insert(0, 4, '\0');
      header.length += 4;
      header.isLabelled = 1;
      header.kind = kArrived;
    }
    if (header.isLabelled != 0) packet.replace(0, 4, model::Index::ofNumber(header.top).octets());
    auto& taken = static_cast<RingReader*>(self)->taken_;
    taken.push_back({static_cast<Exception::Kind>(header.kind), IfIndex{header.link},
                     header.isEcho != 0, header.isLabelled != 0, header.onLoopback != 0,
                     header.length, header.room, std::move(packet),
                     model::Clock::time_point(std::chrono::nanoseconds(header.time))});
    return taken.size() < kAtOnce ? 0 : -1;
  }

  int descriptor_;
  OamState& state_;
  std::vector<Exception> taken_;
  std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
};

}  // namespace

Result<OamRing> OamRing::open(const Programs& programs) {
  void* memory = ::mmap(nullptr, sizeof(OamState), PROT_READ | PROT_WRITE, MAP_SHARED,
                        programs.map(".data.oam_v1"), 0);
  if (memory == MAP_FAILED) return systemFailure(errno, "cannot map the eBPF programs' settings");
  return OamRing(
      programs.map("mpls_ring_v1"),
      {static_cast<OamState*>(memory), [](OamState* state) { ::munmap(state, sizeof *state); }});
}

void OamRing::setPolicy(const ExceptionPolicy& policy) const {
  constexpr __u64 kSecond = 1000000000;
  const __u64 cost = kSecond / policy.perSecond;
  shared(state_->burst) = std::max(kSecond / 5, 3 * cost);
  // A debt that was run up at another rate means nothing at this one.
  if (shared(state_->cost).exchange(cost) != cost) shared(state_->due) = 0;
  shared(state_->copies) =
      (policy.icmpErrors ? __u32{kCopyErrors} : 0) | (policy.lspPing ? __u32{kCopyEchoes} : 0);
}

model::ExceptionCounts OamRing::counts() const {
  return {shared(state_->copied), shared(state_->left)};
}

Result<std::unique_ptr<ExceptionReader>> OamRing::read() const {
  auto reader = std::make_unique<RingReader>(ring_, *state_);
  if (!reader->isOpen()) return systemFailure(errno, "cannot read the eBPF programs' ring buffer");
  return reader;
}

}  // namespace agentd::kernel
