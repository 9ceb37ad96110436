// The state machines of probes and continuity checks. They do no I/O, and read no clock.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/deadline.h"
#include "echo.h"
#include "oam/prober.h"

namespace agentd::oam {

/// A request, less its handle and its time stamp.
struct Request {
  Echo echo;
  std::vector<std::uint8_t> ttls{kMaxTtl};  ///< the top label's first; the last serves the rest
  size_t size = 0;                          ///< that its IP packet is padded to
};

/// The packets of a request whose reply is to come to `port`.
[[nodiscard]] std::vector<Outgoing> packetsOf(Request request, const Target& target,
                                              std::uint16_t port);

class SessionLogic {
 public:
  using Clock = model::Clock;
  using Events = std::vector<decltype(SessionEvent::what)>;

  SessionLogic(Target target, Clock::time_point start) : due_(start), target_(std::move(target)) {}
  SessionLogic(const SessionLogic&) = delete;
  SessionLogic& operator=(const SessionLogic&) = delete;
  virtual ~SessionLogic() = default;

  const Target& target() const { return target_; }
  /// When onTimer() must be called next. Nothing once the session has ended.
  Deadline due() const { return due_; }
  [[nodiscard]] Events takeEvents() { return std::exchange(events_, {}); }

  /// Returns the request to send now, if there is one.
  [[nodiscard]] virtual std::optional<Request> onTimer(Clock::time_point now) = 0;
  virtual void onReply(const Address& from, const Echo& reply, Clock::time_point now) = 0;
  virtual void onSendFailure(const Error& error) = 0;

 protected:
  Deadline due_;
  Events events_;

 private:
  Target target_;
};

/// Sends one request at a time, and waits for its reply. On a tree it waits for the whole timeout.
class ProbeRun final : public SessionLogic {
 public:
  ProbeRun(ProbeSpec spec, Clock::time_point now);

  std::optional<Request> onTimer(Clock::time_point now) override;
  void onReply(const Address& from, const Echo& reply, Clock::time_point now) override;
  void onSendFailure(const Error& error) override;

 private:
  bool isTraceroute() const { return spec_.row.mode == model::ProbeMode::traceroute; }
  bool hasMoreToSend() const;
  void followHop(const Echo& reply);
  void finish(model::ProbeStatus status);

  ProbeSpec spec_;
  std::uint32_t sequence_ = 0;
  Clock::time_point sent_;
  size_t results_ = 0;
  size_t replies_ = 0;          ///< to the last request
  bool leadsOn_ = true;         ///< one of those came from a router that is not the last
  std::uint32_t silences_ = 0;  ///< in a row
  std::optional<Mapping> expected_;
  /// Linux does not hand a popped label's TTL down. So a traceroute follows one label after
  /// another, and keeps those beneath the one at `level_` about to expire.
  std::vector<std::uint8_t> ttls_;
  size_t level_ = 0;
  bool maySkipHops_ = false;  ///< there are labels whose TTL it cannot set
};

/// Fails when three requests have been sent since the last "egress" reply. It counts requests and
/// not time, so a stall of this router causes no failure. Nor does a round trip of several
/// intervals.
class ContinuityCheck final : public SessionLogic {
 public:
  static constexpr std::uint32_t kMisses = 3;
  /// A reply is ignored once this many later requests have been sent.
  static constexpr std::uint32_t kOldestReply = 32;
  /// A failed check must be answered without a miss for this long, and at least kMisses times.
  static constexpr std::chrono::seconds kHoldDown{1};
  /// How long the far end may be silent after it has said that its daemon stops.
  static constexpr std::chrono::seconds kRestartTime{30};

  ContinuityCheck(const CheckSpec& spec, Clock::time_point start);

  std::optional<Request> onTimer(Clock::time_point now) override;
  void onReply(const Address& from, const Echo& reply, Clock::time_point now) override;
  void onSendFailure(const Error& error) override { complaint_ = error.message; }

 private:
  void report(model::CheckStatus status);

  std::chrono::milliseconds interval_;
  size_t needed_;
  bool isFailing_;
  Clock::time_point excusedUntil_;
  std::array<size_t, kOldestReply>
      replies_{};  ///< "egress" replies to the last requests, by their age
  model::CheckStatus reported_;
  std::uint32_t sequence_ = 0;
  std::uint32_t answered_ = 0;  ///< the highest sequence number of an "egress" reply
  std::uint32_t misses_ = 0;    ///< requests sent since that reply came
  std::uint32_t streak_ = 0;    ///< of answered requests
  std::string complaint_;       ///< what went wrong since that reply, other than silence
};

}  // namespace agentd::oam
