#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "base/threads.h"
#include "snmp/value.h"

namespace agentd::snmp {

/// The object whose value says which notification a PDU is.
inline constexpr std::array<std::uint32_t, 11> kSnmpTrapOid{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0};

struct Notification {
  Oid type;
  std::vector<Binding> bindings;
};

/// Notifications on their way to the master: bounded, paced, and only a few unanswered at a time.
/// A burst would keep the master from its requests, and overflow the sockets of the receivers.
class Outbox {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr size_t kCapacity = 16384;
  static constexpr size_t kWindow = 8;  ///< unanswered at once, and the length of a burst
  static constexpr std::chrono::milliseconds kSpacing{2};

  /// If the outbox is full, its oldest notification is dropped: the newest state matters most.
  void post(Notification notification);
  /// The same for one of the kinds that setLimit() holds back.
  void postLimited(Notification notification);
  /// Zero lifts the limit. No more than a minute's worth waits behind one.
  void setLimit(std::uint32_t perSecond);

  /// When take() will next give something; nothing while that depends on a post or an answer.
  [[nodiscard]] std::optional<Clock::time_point> nextDue() const;
  [[nodiscard]] std::optional<Notification> take(Clock::time_point now);
  /// Reports the fate of one notification that was taken.
  void answered(bool accepted);
  /// Counts notifications that were taken and accepted, and then did not reach a sink.
  void lost(size_t count) { dropped_ += count; }
  /// The master is gone, and with it whatever it had not answered.
  void disconnected();

  /// Rings when something is posted.
  [[nodiscard]] const EventFd& wakeup() const { return wakeup_; }
  [[nodiscard]] std::uint64_t sent() const { return sent_; }
  [[nodiscard]] std::uint64_t dropped() const { return dropped_; }

 private:
  void append(std::deque<Notification>& queue, size_t capacity, Notification notification);
  [[nodiscard]] Clock::time_point limitedDue() const;

  EventFd wakeup_;
  std::deque<Notification> queue_;
  std::deque<Notification> limited_;
  std::uint32_t limit_ = 0;
  std::optional<Clock::time_point> lastLimited_;
  Clock::time_point due_;
  size_t unanswered_ = 0;
  bool overflowing_ = false;
  std::uint64_t sent_ = 0;
  std::uint64_t dropped_ = 0;
};

}  // namespace agentd::snmp
