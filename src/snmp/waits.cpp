#include "waits.h"

#include <algorithm>
#include <ctime>

namespace agentd::snmp {

void Waits::sleep() {
  timespec limit{};
  if (deadline_) {
    const Clock::duration left = std::max(*deadline_ - Clock::now(), Clock::duration{});
    const auto seconds = std::chrono::floor<std::chrono::seconds>(left);
    limit = {seconds.count(), std::chrono::nanoseconds(left - seconds).count()};
  }
  ::ppoll(descriptors_.data(), descriptors_.size(), deadline_ ? &limit : nullptr, nullptr);
}

bool Waits::hasInput(int descriptor) const {
  return std::any_of(descriptors_.begin(), descriptors_.end(), [&](const pollfd& each) {
    return each.fd == descriptor && each.events == POLLIN && each.revents != 0;
  });
}

void Waits::clear() {
  descriptors_.clear();
  deadline_.reset();
}

}  // namespace agentd::snmp
