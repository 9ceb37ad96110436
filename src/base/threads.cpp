#include "base/threads.h"

#include <sys/eventfd.h>

#include <cerrno>
#include <system_error>

namespace agentd {

void FairLock::lock() {
  std::unique_lock guard(mutex_);
  const std::uint64_t ticket = nextTicket_++;
  turnChanged_.wait(guard, [&] { return turn_ == ticket; });
}

void FairLock::unlock() {
  const std::scoped_lock guard(mutex_);
  ++turn_;
  turnChanged_.notify_all();
}

EventFd::EventFd() : event_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!event_) throw std::system_error(errno, std::generic_category(), "eventfd");
}

void EventFd::signal() const { ::eventfd_write(event_.get(), 1); }

void EventFd::clear() const {
  eventfd_t count = 0;
  ::eventfd_read(event_.get(), &count);
}

}  // namespace agentd
