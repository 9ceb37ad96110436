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

/// snmpTrapOID.0, whose value identifies a notification.
inline constexpr std::array<std::uint32_t, 11> kSnmpTrapOid{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0};

struct Notification {
  Oid type;
  std::vector<Binding> bindings;
};

/// The bounded, paced queue of notifications for the master. Only a few are unanswered at a time,
/// because a burst would delay the master's requests and overflow the receivers' sockets.
class Outbox {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr size_t kCapacity = 16384;
  static constexpr size_t kWindow = 8;  ///< the most unanswered at once, and the longest burst
  static constexpr std::chrono::milliseconds kSpacing{2};

  /// If the outbox is full, its oldest notification is dropped: the newest state matters most.
  void post(Notification notification);
  /// Like post(), for the kinds of notification that setLimit() applies to.
  void postLimited(Notification notification);
  /// Zero means no limit. At most a minute's worth of notifications waits behind a limit.
  void setLimit(std::uint32_t perSecond);

  /// When take() will next succeed; nothing if it must first wait for a post or an answer.
  std::optional<Clock::time_point> nextDue() const;
  [[nodiscard]] std::optional<Notification> take(Clock::time_point now);
  /// Reports whether the master accepted a notification from take().
  void answered(bool accepted);
  /// Counts notifications that were taken and accepted, and then did not reach a sink.
  void lost(size_t count) { dropped_ += count; }
  /// Call this when the master disconnects. Unanswered notifications count as dropped.
  void disconnected();

  /// Signalled when the agent's thread has new work, such as a posted notification.
  const EventFd& wakeup() const { return wakeup_; }
  std::uint64_t sent() const { return sent_; }
  std::uint64_t dropped() const { return dropped_; }

 private:
  void append(std::deque<Notification>& queue, size_t capacity, Notification notification);
  Clock::time_point limitedDue() const;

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
