#include "format.h"

#include <fmt/format.h>

#include <sstream>

namespace agentd::store {

Stamp Stamp::parse(std::string_view text) {
  Stamp stamp;
  std::istringstream(std::string(text)) >> stamp.own.commits >> stamp.own.file >>
      stamp.peer.commits >> stamp.peer.file >> stamp.sum >> stamp.run >> stamp.open;
  return stamp;
}

std::string Stamp::text() const {
  return fmt::format("{} {} {} {} {} {} {:d}", own.commits, own.file, peer.commits, peer.file, sum,
                     run, open);
}

}  // namespace agentd::store
