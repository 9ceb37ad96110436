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

/// The addresses at which a standalone agent answers. One that the machine does not have yet, as
/// is usual early in a boot, is tried again each second. One on a link follows the link's name.
class Listeners {
 public:
  /// `list` is that of --listen, joined by commas.
  [[nodiscard]] static Result<std::vector<std::pair<std::string, Endpoint>>> parse(
      const std::string& list);

  Listeners(Library& library, Resolver& resolver) : library_(library), resolver_(resolver) {}

  /// Opens what it can. Fails for what waiting would not mend, such as a port that is taken.
  [[nodiscard]] Result<> open(const std::string& list, snmp_callback onRequest);
  /// Opens what has become possible, and logs where the agent answers and where not yet.
  void tend(Waits& waits);

 private:
  struct Listener {
    std::string text;
    Endpoint endpoint;
    std::shared_ptr<const Resolver::Host> host;  ///< null unless it has a name
    netsnmp_session* session = nullptr;          ///< while it is open
    unsigned linkIndex = 0;                      ///< of the link that it is bound to
    bool isAnnounced = false;
    std::optional<Error> problem{};  ///< the one that the log has told of
  };

  [[nodiscard]] Result<> tryToOpen(Listener& listener);

  Library& library_;
  Resolver& resolver_;
  snmp_callback onRequest_ = nullptr;
  std::vector<Listener> listeners_;
  Waits::Clock::time_point due_;
};

}  // namespace agentd::snmp
