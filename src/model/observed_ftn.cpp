#include "model/observed_ftn.h"

#include <array>
#include <string_view>

namespace agentd::model {

std::string nameOfRouteProtocol(std::uint8_t protocol) {
  static constexpr auto kNames =
      std::to_array<std::pair<std::uint8_t, std::string_view>>({{2, "kernel"},
                                                                {3, "boot"},
                                                                {4, "static"},
                                                                {9, "ra"},
                                                                {11, "zebra"},
                                                                {12, "bird"},
                                                                {16, "dhcp"},
                                                                {18, "keepalived"},
                                                                {42, "babel"},
                                                                {99, "openr"},
                                                                {kOwnRouteProtocol, "mpls-agentd"},
                                                                {186, "bgp"},
                                                                {187, "isis"},
                                                                {188, "ospf"},
                                                                {189, "rip"},
                                                                {190, "ripng"},
                                                                {191, "nhrp"},
                                                                {192, "eigrp"},
                                                                {193, "ldp"},
                                                                {194, "sharp"},
                                                                {195, "pbr"},
                                                                {196, "static"},
                                                                {197, "openfabric"},
                                                                {198, "srte"}});
  for (const auto& [number, name] : kNames) {
    if (number == protocol) return std::string(name);
  }
  return std::to_string(protocol);
}

}  // namespace agentd::model
