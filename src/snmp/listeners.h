#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/result.h"
#include "endpoint.h"
#include "library.h"
#include "resolver.h"
#include "waits.h"

namespace agentd::snmp {

/// The addresses at which a standalone agent listens. An address that the machine lacks, as is
/// usual early in a boot, is retried each second. A listener on a link follows the link's name.
class Listeners {
 public:
  /// `list` is the comma-separated value of --listen.
  [[nodiscard]] static Result<std::vector<std::pair<std::string, Endpoint>>> parse(
      const std::string& list);

  Listeners(Library& library, Resolver& resolver) : library_(library), resolver_(resolver) {}

  /// Opens what it can. Fails only for errors that waiting will not fix, such as a port in use.
  [[nodiscard]] Result<> open(const std::string& list);
  /// Retries the unopened addresses, and logs where the agent listens and where it cannot yet.
  void update(Waits& waits);

 private:
  struct Listener {
    std::string text;
    Endpoint endpoint;
    std::shared_ptr<const Resolver::Host> host;  ///< null for a local socket or an omitted host
    netsnmp_session* session = nullptr;          ///< while it is open
    unsigned linkIndex = 0;                      ///< of the link that it is bound to
    bool isAnnounced = false;
    std::optional<Error> problem{};  ///< the last error that was logged
  };

  [[nodiscard]] Result<> tryToOpen(Listener& listener);

  Library& library_;
  Resolver& resolver_;
  std::vector<Listener> listeners_;
  Waits::Clock::time_point due_;
};

}  // namespace agentd::snmp
