#include "sessions.h"

#include <algorithm>
#include <span>

#include "kernel/datapath.h"
#include "model/rules.h"

namespace agentd::oam {
namespace {

using model::CheckStatus;
using model::ProbeResult;
using model::ProbeStatus;

/// A probe is no flood, however near the far end is.
constexpr std::chrono::milliseconds kShortestGap{50};
/// A traceroute passes this many routers in a row that do not answer.
constexpr std::uint32_t kMostSilentHops = 5;
constexpr size_t kMostResults = 4096;
/// A reply may be twice as long as its request, and this lets a branch name some twenty next hops.
constexpr size_t kTreeTraceSize = 400;

bool isSwitched(ReturnCode code) {
  return code == ReturnCode::switched || code == ReturnCode::upstreamUnknown ||
         code == ReturnCode::seeMapping || code == ReturnCode::switchedWithFecChange;
}

ProbeResult::Onward onwardOf(const Mapping& mapping) {
  const bool isNamed = mapping.addressType != Mapping::AddressType::nonIp &&
                       !mapping.isForAllRouters() && !mapping.isForUnknownNeighbour();
  ProbeResult::Onward onward{isNamed ? mapping.address : Address{}, {}, mapping.mtu};
  for (const StackEntry& entry : mapping.labels) {
    if (onward.labels.size() < model::kMaxStackDepth) onward.labels.push_back(entry.label);
  }
  return onward;
}

}  // namespace

std::vector<Outgoing> packetsOf(Request request, const Target& target, std::uint16_t port) {
  const Address loopback(wire<4>(0x7f000001));
  const IpHeader header{
      target.source, target.source.size() == kIpv4Size ? loopback : mappedToIpv6(loopback), 0, 1, 0,
      true};
  request.echo.fecs = {target.fec};
  const auto build = [&] { return encodeUdp(header, {port, kEchoPort, encode(request.echo)}); };
  std::string packet = build();
  if (constexpr size_t kShortestPad = 8; request.size >= packet.size() + kShortestPad) {
    request.echo.pad.assign((request.size - packet.size()) / 4 * 4 - 4, '\0');
    request.echo.pad.front() = Echo::kDropPad;
    packet = build();
  }
  std::vector<Outgoing> packets;
  for (const Exit& exit : target.exits) {
    Stack stack;
    for (const Label label : exit.labels) {
      stack.push_back({label, stack.empty() ? exit.trafficClass : std::uint8_t{0},
                       request.ttls[std::min(stack.size(), request.ttls.size() - 1)]});
    }
    packets.push_back({stack.empty() ? Outgoing::Way::bare : Outgoing::Way::labelled, exit.link,
                       exit.isTunnel ? kernel::probeAddress(request.ttls[0]) : exit.linkLayer,
                       exit.mark, encode(stack) + packet});
  }
  return packets;
}

ProbeRun::ProbeRun(ProbeSpec spec, Clock::time_point now)
    : SessionLogic(spec.target, now), spec_(std::move(spec)), ttls_(1) {
  for (const Exit& exit : target().exits) ttls_.resize(std::max(ttls_.size(), exit.labels.size()));
  for (const ProbeResult::Onward& hop : spec_.firstHops)
    events_.emplace_back(ProbeResult{0, target().source, std::nullopt, hop});
  if (spec_.firstHops.size() != 1 || spec_.firstHops[0].nextHop.empty()) return;
  const auto& [nextHop, labels, mtu] = spec_.firstHops[0];
  expected_ = Mapping::to(nextHop, true);
  expected_->mtu = static_cast<std::uint16_t>(std::min<std::uint32_t>(mtu, UINT16_MAX));
  for (const Label label : labels) expected_->labels.push_back({label});
}

bool ProbeRun::hasMoreToSend() const {
  if (results_ >= kMostResults) return false;
  if (!isTraceroute()) return sequence_ < spec_.row.count;
  return sequence_ < spec_.row.maxTtl && (replies_ == 0 ? silences_ < kMostSilentHops : leadsOn_);
}

std::optional<Request> ProbeRun::onTimer(Clock::time_point now) {
  if (sequence_ != 0 && replies_ == 0) {
    events_.emplace_back(ProbeResult{sequence_});
    ++silences_;
    expected_.reset();
  }
  if (!hasMoreToSend()) return finish({ProbeStatus::State::finished}), std::nullopt;
  Request request{
      {.flags = Echo::kValidateFec, .sequence = ++sequence_}, {kMaxTtl}, spec_.row.size};
  if (isTraceroute()) {
    for (std::uint8_t& ttl : ttls_) ++ttl;
    request.ttls = ttls_;
    // Where the router before is silent or has several next hops, there is nothing to verify.
    request.echo.mappings = {
        expected_.value_or(Mapping::toAllRouters(target().source.size() == kIpv4Size))};
    if (silences_ != 0) request.echo.flags = 0;  // RFC 8029 section 4.8
    if (spec_.isTree) request.echo.flags |= Echo::kOnlyIfExpired;
    if (spec_.isTree) request.size = std::max(request.size, kTreeTraceSize);
  }
  sent_ = now;
  due_ = now + std::chrono::milliseconds(spec_.row.timeoutMs);
  replies_ = 0;
  leadsOn_ = false;
  return request;
}

void ProbeRun::onReply(const Address& from, const Echo& reply, Clock::time_point now) {
  if (!due_ || sequence_ == 0 || reply.sequence != sequence_ || results_ >= kMostResults ||
      (replies_ != 0 && !spec_.isTree) || reply.code == ReturnCode::responderStops)
    return;
  ++replies_;
  silences_ = 0;
  leadsOn_ = leadsOn_ || isSwitched(reply.code) ||
             (reply.code == ReturnCode::egress && spec_.isTree && !reply.mappings.empty());
  const ProbeResult::Reply verdict{reply.code, reply.subcode,
                                   std::chrono::ceil<std::chrono::microseconds>(now - sent_)};
  if (reply.mappings.empty()) events_.emplace_back(ProbeResult{sequence_, from, verdict});
  for (const Mapping& mapping : reply.mappings) {
    ProbeResult result{sequence_, from, verdict, onwardOf(mapping)};
    if (reply.code == ReturnCode::seeMapping)
      result.reply = {mapping.code, mapping.subcode, verdict.roundTrip};
    events_.emplace_back(std::move(result));
  }
  results_ += std::max<size_t>(reply.mappings.size(), 1);
  expected_.reset();
  if (spec_.isTree) return;
  followHop(reply);
  due_ = hasMoreToSend() ? std::max(now, sent_ + kShortestGap) : now;
}

void ProbeRun::followHop(const Echo& reply) {
  // The subcode is the depth of the label that was switched. Some routers leave it at zero.
  if (const size_t depth = reply.subcode; depth != 0) {
    level_ = std::max(level_, ttls_.size() - std::min(depth, ttls_.size()));
    std::ranges::fill(std::span(ttls_).subspan(level_ + 1), 0);
    maySkipHops_ = maySkipHops_ || depth > ttls_.size() ||
                   std::ranges::any_of(reply.mappings, [&](const Mapping& mapping) {
                     return mapping.labels.size() > depth;
                   });
  }
  if (maySkipHops_ || reply.mappings.size() != 1 || reply.mappings[0].isForUnknownNeighbour())
    return;
  expected_ = reply.mappings[0];
  expected_->code = {};
  expected_->subcode = expected_->flags = expected_->multipathType = 0;
  expected_->multipath.clear();
}

void ProbeRun::onSendFailure(const Error& error) {
  if (due_) finish({ProbeStatus::State::failed, error.message});
}

void ProbeRun::finish(ProbeStatus status) {
  events_.emplace_back(std::move(status));
  due_.reset();
}

ContinuityCheck::ContinuityCheck(const CheckSpec& spec, Clock::time_point start)
    : SessionLogic(spec.target, start),
      interval_(spec.interval),
      needed_(spec.replies),
      isFailing_(spec.isFailing) {}

std::optional<Request> ContinuityCheck::onTimer(Clock::time_point now) {
  if (misses_ >= kMisses && now >= excusedUntil_) {
    isFailing_ = true;
    if (complaint_.empty() && replies_[kMisses - 1] != 0)
      complaint_ = "only some of the branches that share the load reach the far end";
    report({CheckStatus::State::failing,
            complaint_.empty() ? R"(no echo reply: see "mplsctl traceroute". The far end needs )"
                                 R"("lsp-ping yes" and a route to )" +
                                     textOf(target().source) +
                                     ", and firewalls and rp_filter must pass its replies"
                               : complaint_});
  }
  std::shift_right(replies_.begin(), replies_.end(), 1);
  replies_[0] = 0;
  misses_ = std::min(misses_ + 1, kMisses);
  // After a stall the next request keeps its distance, so that this one has time to be answered.
  do *due_ += interval_;
  while (*due_ < now + interval_ * 3 / 4);
  return Request{{.flags = Echo::kValidateFec, .sequence = ++sequence_}};
}

void ContinuityCheck::onReply(const Address& from, const Echo& reply, Clock::time_point now) {
  if (reply.code == ReturnCode::responderStops) {
    if (reported_.state != CheckStatus::State::passing) return;
    excusedUntil_ = now + kRestartTime;
    return report({CheckStatus::State::waiting, "the daemon at " + textOf(from) + " has stopped"});
  }
  // Sequence numbers wrap, so ages are compared.
  const std::uint32_t age = sequence_ - reply.sequence;
  if (age >= std::min(sequence_ - answered_, kOldestReply)) return;
  if (reply.code != ReturnCode::egress) {
    complaint_ = std::format("{} answers: {}", textOf(from), wordsOf(reply.code));
    return;
  }
  if (++replies_.at(age) < needed_) return;
  complaint_.clear();
  excusedUntil_ = {};
  misses_ = 0;
  streak_ = reply.sequence == answered_ + 1 ? std::min(streak_ + 1, UINT32_MAX / 2) : 1;
  answered_ = reply.sequence;
  isFailing_ = isFailing_ && (streak_ < kMisses || interval_ * streak_ < kHoldDown);
  if (!isFailing_) report({CheckStatus::State::passing});
}

void ContinuityCheck::report(CheckStatus status) {
  if (std::exchange(reported_, status) != status) events_.emplace_back(std::move(status));
}

}  // namespace agentd::oam
