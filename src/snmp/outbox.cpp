#include "snmp/outbox.h"

#include "base/log.h"

namespace agentd::snmp {

void Outbox::post(Notification notification) {
  if (queue_.empty()) {
    overflowing_ = false;
    doorbell_.ring();
  }
  if (queue_.size() == kCapacity) {
    queue_.pop_front();
    ++dropped_;
    if (!std::exchange(overflowing_, true)) {
      log::warning("{} notifications are waiting for snmpd; dropping the oldest", kCapacity);
    }
  }
  queue_.push_back(std::move(notification));
}

std::optional<Outbox::Clock::time_point> Outbox::nextDue() const {
  if (queue_.empty() || unanswered_ >= kWindow) return std::nullopt;
  return due_;
}

std::optional<Notification> Outbox::take(Clock::time_point now) {
  const auto due = nextDue();
  if (!due || *due > now) return std::nullopt;
  due_ = std::max<Clock::time_point>(due_, now - kSpacing * int{kWindow - 1}) + kSpacing;
  ++unanswered_;
  Notification next = std::move(queue_.front());
  queue_.pop_front();
  return next;
}

void Outbox::answered(bool accepted) {
  if (unanswered_ == 0) return;  // disconnected() has counted it
  --unanswered_;
  ++(accepted ? sent_ : dropped_);
}

void Outbox::disconnected() { dropped_ += std::exchange(unanswered_, 0); }

}  // namespace agentd::snmp
