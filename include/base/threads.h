#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "base/descriptor.h"

namespace agentd {

/// A first-come, first-served lock. With std::mutex, a thread that works in slices would retake the
/// lock straight after each slice and starve the other thread.
class FairLock {
 public:
  void lock();
  void unlock();

 private:
  std::mutex mutex_;
  std::condition_variable turnChanged_;
  std::uint64_t nextTicket_ = 0;
  std::uint64_t turn_ = 0;
};

/// Wakes a thread that polls descriptor().
class EventFd {
 public:
  EventFd();

  void signal() const;
  void clear() const;
  int descriptor() const { return event_.get(); }

 private:
  Descriptor event_;
};

}  // namespace agentd
