#include "process.h"

#include <fcntl.h>
#include <sys/capability.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <memory>
#include <type_traits>

namespace agentd::daemon {

Result<Descriptor> catchSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  Descriptor descriptor(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
  if (!descriptor) return systemFailure(errno, "cannot catch signals");
  return descriptor;
}

int takeSignal(const Descriptor& signals) {
  signalfd_siginfo signal{};
  return ::read(signals.get(), &signal, sizeof signal) > 0 ? static_cast<int>(signal.ssi_signo) : 0;
}

Result<> dropStartupPrivileges(bool bindsToLink) {
  const std::unique_ptr<std::remove_pointer_t<cap_t>, int (*)(void*)> own(cap_get_proc(), cap_free);
  const std::array<cap_value_t, 2> dropped{CAP_SYS_ADMIN, CAP_NET_RAW};
  for (const cap_flag_t set : {CAP_EFFECTIVE, CAP_PERMITTED, CAP_INHERITABLE}) {
    if (own) cap_set_flag(own.get(), set, bindsToLink ? 1 : 2, dropped.data(), CAP_CLEAR);
  }
  if (own && cap_set_proc(own.get()) == 0) return {};
  return systemFailure(errno, "cannot give up the privileges of the start");
}

Result<Background> Background::enter() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) return systemFailure(errno, "cannot make a pipe");
  const Descriptor fromChild(ends[0]);
  Descriptor toParent(ends[1]);
  const pid_t child = ::fork();
  if (child < 0) return systemFailure(errno, "cannot fork");
  if (child == 0) {
    ::setsid();
    return Background(std::move(toParent));
  }
  toParent = {};
  char word = 0;
  if (::read(fromChild.get(), &word, 1) == 1) std::_Exit(EXIT_SUCCESS);
  ::waitpid(child, nullptr, 0);  // let the child finish logging its error
  std::_Exit(EXIT_FAILURE);
}

void Background::ready(bool keepOutput, bool keepError) {
  if (const Descriptor nothing{::open("/dev/null", O_RDWR | O_CLOEXEC)}) {
    ::dup2(nothing.get(), STDIN_FILENO);
    if (!keepOutput) ::dup2(nothing.get(), STDOUT_FILENO);
    if (!keepError) ::dup2(nothing.get(), STDERR_FILENO);
  }
  [[maybe_unused]] const ssize_t written = ::write(toParent_.get(), "", 1);
  toParent_ = {};
}

}  // namespace agentd::daemon
