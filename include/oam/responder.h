#pragma once

#include <memory>

#include "base/threads.h"
#include "oam/sockets.h"

namespace agentd::oam {

/// Answers exceptions with ICMP errors and echo replies, in two threads. One reads them, and never
/// waits. The other takes the daemon's lock to consult the Lsr.
///
/// A continuity check asks the same question again and again. The first thread repeats the last
/// "egress" answer to it, while the second looks the answer up anew about once a second.
class Responder {
 public:
  /// All but `exceptions` must outlive it.
  Responder(std::unique_ptr<kernel::ExceptionReader> exceptions, const Sockets& sockets,
            const Lsr& lsr, FairLock& lock);
  Responder(const Responder&) = delete;
  Responder& operator=(const Responder&) = delete;
  /// The caller must not hold the daemon's lock.
  ~Responder();

 private:
  class Threads;

  std::unique_ptr<Threads> threads_;
};

}  // namespace agentd::oam
