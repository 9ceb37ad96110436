#include "link_statistics.h"

#include <array>
#include <chrono>
#include <string_view>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

using model::LinkCounters;

constexpr std::chrono::seconds kDropInterval{3};
/// The least time between two log lines about one kind of drop on one link.
constexpr std::chrono::minutes kDropSilence{5};
constexpr int kDropLinesAtOnce = 20;

struct DropKind {
  std::uint64_t LinkCounters::* counter;
  std::string_view explanation;
};

constexpr auto kDropKinds = std::to_array<DropKind>({
    {&LinkCounters::inDiscards,
     "they arrived while its MPLS input was off: give it an \"interface\" line, or set "
     "net.mpls.conf.LINK.input to 1"},
    {&LinkCounters::lookupFailures,
     "they arrived with a label that has no route for that link: compare \"mplsctl show lfib\" "
     "with what the neighbour sends"},
    {&LinkCounters::inErrors,
     "their TTL ran out, they were malformed or for another host, or no next hop was alive: "
     "look for a loop with \"mplsctl trace\", unless someone runs traceroute"},
    {&LinkCounters::outErrors,
     "they were to leave by it, but it was down or they were too long: its MTU needs four octets "
     "more for each label"},
    {&LinkCounters::outDiscards, "they were to leave by it, and the kernel had no room for them"},
});

}  // namespace

void LinkStatistics::onTimer(model::Clock::time_point now) {
  if (!state_.kernel.mpls || now < next_) return;
  next_ = now + kDropInterval;
  const auto all = kernel_.statistics({});
  if (!all) return;
  absl::erase_if(logged_,
                 [&](const auto& entry) { return state_.link(entry.first.first) == nullptr; });
  int lines = 0;
  for (const auto& [index, counters] : *all) {
    const model::Link* link = state_.link(index);
    for (size_t kind = 0; link != nullptr && kind < kDropKinds.size(); ++kind) {
      const std::uint64_t count = counters.*kDropKinds.at(kind).counter;
      if (count == 0) continue;
      Logged& logged = logged_[{index, kind}];
      if (isFirst_ || count < logged.count) logged.count = count;
      if (count == logged.count || now < logged.quietUntil || ++lines > kDropLinesAtOnce) continue;
      log::warning("the kernel dropped {} labelled packet(s) on link {}; {}", count - logged.count,
                   quoted(link->name), kDropKinds.at(kind).explanation);
      logged = {count, now + kDropSilence};
    }
  }
  isFirst_ = false;
}

std::optional<model::LinkCounters> LinkStatistics::countersOf(IfIndex link) {
  const auto read = kernel_.statistics(link);
  if (!read || read->empty()) return std::nullopt;
  for (const auto& [index, counters] : *read) {
    // A packet on lo was already counted on its incoming link, so only its failure there is new.
    counters_[index] = index != model::kLoopback
                           ? counters
                           : model::LinkCounters{.lookupFailures = counters.lookupFailures};
  }
  if (link != IfIndex{}) return read->front().counters;
  model::LinkCounters total = ofLostLinks_;
  for (const auto& [index, counters] : counters_) total += counters;
  return total;
}

void LinkStatistics::forget(IfIndex link) {
  if (auto last = counters_.extract(link)) ofLostLinks_ += last.mapped();
}

}  // namespace agentd::dataplane
