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

/// How long the start of a session waits for names, which is enough for those in /etc/hosts.
inline constexpr std::chrono::milliseconds kNamePatience{200};

/// Keeps the addresses of host names current. Each look-up runs on a thread of its own, so a name
/// server that is silent delays nothing but its names. One that fails is logged and repeated.
class Resolver {
 public:
  using Clock = Waits::Clock;
  using Addresses = std::vector<std::string>;  ///< in their standard notation, IPv4 first

  class Host {
   public:
    /// `family` may be AF_UNSPEC.
    [[nodiscard]] Addresses addresses(int family) const;
    [[nodiscard]] bool isKnown() const { return !addresses_.empty(); }

   private:
    friend class Resolver;

    std::string description_;
    Addresses addresses_;
    std::future<Result<Addresses>> lookUp_;
    Clock::time_point due_;
    int failures_ = 0;  ///< in a row
  };

  /// `name` may be an address. It is looked up for as long as the result is held. The log has
  /// `description` in place of a name that could be a part of a secret.
  [[nodiscard]] std::shared_ptr<const Host> watch(const std::string& name,
                                                  const std::string& description = {});
  /// Takes in answers and starts the look-ups that are due. Returns whether an address changed.
  bool tend(Waits& waits);
  /// Gives the look-ups that are due up to `patience` to end.
  void settle(Clock::duration patience);

 private:
  void startLookUp(const std::string& name, Host& host) const;
  [[nodiscard]] static bool finishLookUp(Host& host);

  std::map<std::string, std::weak_ptr<Host>> hosts_;
  /// Shared with the threads, which may outlive the resolver.
  std::shared_ptr<EventFd> answered_ = std::make_shared<EventFd>();
};

}  // namespace agentd::snmp
