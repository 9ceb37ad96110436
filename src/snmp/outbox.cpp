#include "snmp/outbox.h"

#include "base/log.h"

namespace agentd::snmp {

void Outbox::append(std::deque<Notification>& queue, size_t capacity, Notification notification) {
  if (queue_.empty() && limited_.empty()) overflowing_ = false;
  if (queue.empty()) wakeup_.signal();
  for (; queue.size() >= capacity; queue.pop_front()) {
    ++dropped_;
    if (!std::exchange(overflowing_, true)) {
      log::warning("{} notifications are waiting for {}; dropping the oldest", capacity,
                   &queue == &queue_ ? "snmpd" : "their rate limit");
    }
  }
  queue.push_back(std::move(notification));
}

void Outbox::post(Notification notification) { append(queue_, kCapacity, std::move(notification)); }

void Outbox::postLimited(Notification notification) {
  if (limit_ == 0 && limited_.empty()) return post(std::move(notification));
  const size_t minuteWorth = limit_ != 0 ? size_t{limit_} * 60 : kCapacity;
  append(limited_, std::min(minuteWorth, kCapacity), std::move(notification));
}

void Outbox::setLimit(std::uint32_t perSecond) {
  if (std::exchange(limit_, perSecond) != perSecond) wakeup_.signal();
}

Outbox::Clock::time_point Outbox::limitedDue() const {
  if (limit_ == 0 || !lastLimited_) return due_;
  // The extra tick ensures that no one-second interval, both ends included, exceeds the limit.
  const auto gap =
      (Clock::duration(std::chrono::seconds(1)) + std::chrono::milliseconds(10)) / limit_;
  return std::max(due_, *lastLimited_ + gap);
}

std::optional<Outbox::Clock::time_point> Outbox::nextDue() const {
  if ((queue_.empty() && limited_.empty()) || unanswered_ >= kWindow) return std::nullopt;
  return queue_.empty() ? limitedDue() : due_;
}

std::optional<Notification> Outbox::take(Clock::time_point now) {
  const auto due = nextDue();
  if (!due || *due > now) return std::nullopt;
  const bool isLimited = !limited_.empty() && limitedDue() <= now;
  if (isLimited) lastLimited_ = now;
  due_ = std::max<Clock::time_point>(due_, now - kSpacing * int{kWindow - 1}) + kSpacing;
  ++unanswered_;
  std::deque<Notification>& queue = isLimited ? limited_ : queue_;
  Notification next = std::move(queue.front());
  queue.pop_front();
  return next;
}

void Outbox::answered(bool accepted) {
  if (unanswered_ == 0) return;  // disconnected() has counted it
  --unanswered_;
  ++(accepted ? sent_ : dropped_);
}

void Outbox::disconnected() { dropped_ += std::exchange(unanswered_, 0); }

}  // namespace agentd::snmp
