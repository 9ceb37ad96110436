#include "interruption.h"

namespace agentd::ctl {
namespace {

volatile std::sig_atomic_t wasInterrupted = 0;

}  // namespace

void deferInterruptions() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { wasInterrupted = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before{};
    // What nohup has set stays.
    if (::sigaction(signal, nullptr, &before) == 0 &&
        (signal != SIGHUP || before.sa_handler != SIG_IGN))
      ::sigaction(signal, &action, nullptr);
  }
}

Result<> checkNotInterrupted() { return wasInterrupted != 0 ? failure("interrupted") : Result<>(); }

}  // namespace agentd::ctl
