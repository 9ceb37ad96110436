#include "process.h"

#include <fcntl.h>
#include <sys/capability.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <memory>

namespace agentd::daemon {

Result<Descriptor> claimNamespace() {
  // An abstract socket's name belongs to the network namespace, and is freed however we end.
  constexpr std::string_view kName("\0mpls-agentd", 12);
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  kName.copy(std::data(address.sun_path), kName.size());
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (socket && ::bind(socket.get(), static_cast<sockaddr*>(static_cast<void*>(&address)),
                       sizeof address.sun_family + kName.size()) == 0) {
    return socket;
  }
  if (errno != EADDRINUSE) return systemFailure(errno, "cannot claim the network namespace");
  return failure(
      "another mpls-agentd is running in this network namespace: stop it first "
      "(\"ss -xap | grep @mpls-agentd\" shows which)");
}

Result<Descriptor> catchSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
  for (const int number : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(number, SIG_IGN));
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  Descriptor descriptor(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
  if (!descriptor) return systemFailure(errno, "cannot catch signals");
  return descriptor;
}

int takeSignal(const Descriptor& signals) {
  signalfd_siginfo signal{};
  return ::read(signals.get(), &signal, sizeof signal) > 0 ? static_cast<int>(signal.ssi_signo) : 0;
}

Result<> dropSysAdmin() {
  const std::unique_ptr<std::remove_pointer_t<cap_t>, int (*)(void*)> own(cap_get_proc(), cap_free);
  const cap_value_t sysAdmin = CAP_SYS_ADMIN;
  for (const cap_flag_t set : {CAP_EFFECTIVE, CAP_PERMITTED, CAP_INHERITABLE}) {
    if (own) cap_set_flag(own.get(), set, 1, &sysAdmin, CAP_CLEAR);
  }
  if (own && cap_set_proc(own.get()) == 0) return {};
  return systemFailure(errno, "cannot give up CAP_SYS_ADMIN");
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
  ::waitpid(child, nullptr, 0);  // it is still saying why
  std::_Exit(EXIT_FAILURE);
}

void Background::ready(bool keepOutput, bool keepError) {
  const Descriptor nothing(::open("/dev/null", O_RDWR | O_CLOEXEC));
  ::dup2(nothing.get(), STDIN_FILENO);
  if (!keepOutput) ::dup2(nothing.get(), STDOUT_FILENO);
  if (!keepError) ::dup2(nothing.get(), STDERR_FILENO);
  [[maybe_unused]] const ssize_t written = ::write(toParent_.get(), "", 1);
  toParent_ = {};
}

}  // namespace agentd::daemon
