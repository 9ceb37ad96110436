#pragma once

#include <chrono>
#include <future>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/result.h"
#include "base/threads.h"
#include "waits.h"

namespace agentd::snmp {

/// How long a starting session waits for host names. This is enough for names in /etc/hosts.
inline constexpr std::chrono::milliseconds kNameTimeout{200};

/// Keeps the addresses of host names current. Each look-up runs on its own thread, so a silent name
/// server delays nothing else. A failed look-up is logged and retried.
class Resolver {
 public:
  using Clock = Waits::Clock;
  using Addresses = std::vector<std::string>;  ///< in their standard notation, IPv4 first

  class Host {
   public:
    /// `family` may be AF_UNSPEC.
    Addresses addresses(int family) const;
    bool isKnown() const { return !addresses_.empty(); }

   private:
    friend class Resolver;

    std::string description_;
    Addresses addresses_;
    std::future<Result<Addresses>> lookUp_;
    Clock::time_point due_;
    int failures_ = 0;  ///< in a row
  };

  /// Keeps resolving `name`, which may be an address, for as long as the result is held. If the
  /// name could be part of a secret, pass a `description` for the log to show instead.
  [[nodiscard]] std::shared_ptr<const Host> watch(const std::string& name,
                                                  const std::string& description = {});
  /// Collects answers and starts the look-ups that are due. Returns whether an address changed.
  bool update(Waits& waits);
  /// Starts the look-ups that are due, and waits up to `timeout` for them to finish.
  void settle(Clock::duration timeout);

 private:
  void startLookUp(const std::string& name, Host& host) const;
  [[nodiscard]] static bool finishLookUp(Host& host);

  std::map<std::string, std::weak_ptr<Host>> hosts_;
  /// Shared with the threads, which may outlive the resolver.
  std::shared_ptr<EventFd> answered_ = std::make_shared<EventFd>();
};

}  // namespace agentd::snmp
