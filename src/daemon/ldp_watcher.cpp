#include "ldp_watcher.h"

#include <algorithm>
#include <cerrno>
#include <exception>
#include <string_view>
#include <system_error>
#include <utility>

#include "base/log.h"

namespace agentd::daemon {
namespace {

/// ldpd installs no route while it answers. So a pause follows each query, this many times as long.
constexpr int kLdpPauseFactor = 4;

/// ldpd's main process waits for its helpers while it answers, and a helper waits for the main
/// process whenever it consults an access list. If the two coincide, ldpd hangs for good. Showing
/// the configuration needs no helper.
Result<> checkSafeToAsk(FrrVty& vty) {
  if (Result<> enabled = vty.run("enable", [](std::istream& /*text*/) {}); !enabled) return enabled;
  bool filters = false;
  Result<> shown = vty.run("show running-config",
                           [&](std::istream& text) { filters = ldpUsesAccessList(text); });
  if (!shown || !filters) return shown;
  return std::unexpected(Error{"LDP uses an access list, so the query could hang ldpd", EDEADLK});
}

Result<LdpFecs> queryLdpd(const std::string& socketPath, const VtyLimits& limits,
                          const EventFd& cancel) try {
  FrrVty vty(limits, cancel);
  Result<LdpFecs> fecs;
  const Result<> answered =
      vty.connect(socketPath).and_then([&] { return checkSafeToAsk(vty); }).and_then([&] {
        return vty.run("show mpls ldp binding json",
                       [&](std::istream& text) { fecs = parseLdpBindings(text); });
      });
  if (!answered) return passOn(answered);
  return fecs;
} catch (const std::exception& error) {
  return failure("{}", error.what());
}

std::string_view remedyForLdpd(const Error& error) {
  switch (error.code) {
    case EACCES:
    case EPERM: return "add the user mpls-agentd to the group frrvty, and restart the daemon";
    case EDEADLK: return "take the access list out of \"mpls ldp\", or remove the frr-vty line";
    case ENAMETOOLONG: return "give frr-vty a shorter path";
    case EMSGSIZE: return "have ldpd bind fewer prefixes, or remove the frr-vty line";
    case EPROTO: return "check that this is the ldpd of FRR 8.4 or later";
    default: return "check that ldpd is running, and that frr-vty names the folder of its socket";
  }
}

}  // namespace

void LdpWatcher::setDirectory(const std::string& directory) {
  const std::string path = directory.empty() ? "" : directory + "/ldpd.vty";
  if (path == socketPath_) return;
  if (!socketPath_.empty()) pathChanged_ = true;
  socketPath_ = path;
  due_ = earliest_ = {};
  loggedFailure_.clear();
  if (answer_.valid()) {
    cancelled_ = true;
    cancel_.signal();
  }
  wakeup_.signal();
}

std::optional<LdpFecs> LdpWatcher::takeFecs(Clock::time_point now) {
  std::optional<LdpFecs> fecs;
  if (std::exchange(pathChanged_, false)) fecs.emplace();
  if (!answer_.valid() || answer_.wait_for(Clock::duration{}) != std::future_status::ready)
    return fecs;
  Result<LdpFecs> outcome = answer_.get();
  thread_ = {};
  if (std::exchange(cancelled_, false)) {
    cancel_.clear();
    return fecs;
  }
  logOutcome(outcome);
  earliest_ = now + kLdpPauseFactor * (now - began_);
  due_ = std::max(earliest_, now + (outcome ? kInterval : kRetryInterval));
  return outcome ? std::move(*outcome) : LdpFecs{};
}

std::optional<LdpWatcher::Clock::time_point> LdpWatcher::askIfDue(std::uint64_t routeChanges,
                                                                  Clock::time_point now) {
  if (socketPath_.empty() || answer_.valid()) return std::nullopt;
  // Later changes do not put the query off, or a network that never settles would get no names.
  if (routeChanges != routeChanges_) due_ = std::min(due_, std::max(earliest_, now + kDelay));
  if (now < due_) return due_;
  routeChanges_ = routeChanges;
  began_ = now;
  startQuery();
  return std::nullopt;
}

void LdpWatcher::startQuery() {
  std::packaged_task<Result<LdpFecs>()> task(
      [this, path = socketPath_] { return queryLdpd(path, limits_, cancel_); });
  answer_ = task.get_future();
  try {
    thread_ = std::jthread([this, task = std::move(task)]() mutable {
      task();
      wakeup_.signal();
    });
  } catch (const std::system_error& error) {
    std::promise<Result<LdpFecs>> failed;
    failed.set_value(failure("cannot start a thread: {}", error.what()));
    answer_ = failed.get_future();
    wakeup_.signal();
  }
}

void LdpWatcher::logOutcome(const Result<LdpFecs>& outcome) {
  const std::string reason = outcome ? "" : outcome.error().message;
  if (std::exchange(loggedFailure_, reason) == reason) return;
  if (outcome) {
    log::notice("ldpd answers at {} now", socketPath_);
  } else {
    log::warning("cannot read LDP's prefixes from {}: {}; {}; will keep trying", socketPath_,
                 reason, remedyForLdpd(outcome.error()));
  }
}

}  // namespace agentd::daemon
