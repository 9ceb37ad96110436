#pragma once

#include <cstdint>

#include "model/lsr_rows.h"

namespace agentd::dataplane {

/// Why a cross-connect row is not up. Where several reasons hold, the most severe is reported, and
/// among those the first in this list. The order has no effect on forwarding.
enum class DownReason : std::uint8_t {
  none,
  notActive,
  adminDown,
  inSegmentMissing,
  inSegmentNotActive,
  inSegmentAdminDown,
  outSegmentMissing,
  outSegmentNotActive,
  outSegmentAdminDown,
  outLinkShut,
  stackMissing,
  stackNotActive,
  opposedDirections,
  inLinkMissing,
  outLinkMissing,
  nextHopMissing,
  notPacketLabel,
  noMpls,
  noPrivilege,
  noEbpf,
  labelTaken,
  outLinkCarriesOnlyIp,
  unfilteredLink,
  notAdmitted,
  blockedByTunnel,
  inLinkDown,
  inLinkIsPort,
  inLinkRefusesLabels,
  outLinkDown,
  nextHopUnresolved,
  loopbackDown,
  noPrivateLabel,
  refused,
  notInstalled,
};

/// How far a row is from forwarding, the worst first.
enum class Severity : std::uint8_t {
  incomplete,   ///< a row or link that it needs is missing or disabled; it reserves no bandwidth
  unsupported,  ///< this router cannot do it, so its status is notPresent
  withheld,     ///< it is complete, but must not be in the kernel's route
  interrupted,  ///< it stays in the route, so that it forwards again even without the daemon
  none,
};

[[nodiscard]] constexpr Severity severityOf(DownReason reason) {
  using enum DownReason;
  // clang-format off
  switch (reason) {
    case notActive: case adminDown: case inSegmentMissing: case inSegmentNotActive:
    case inSegmentAdminDown: case outSegmentMissing: case outSegmentNotActive:
    case outSegmentAdminDown: case outLinkShut: case stackMissing: case stackNotActive:
    case opposedDirections: case inLinkMissing: case outLinkMissing: case nextHopMissing:
      return Severity::incomplete;
    case notPacketLabel: case noMpls: case noPrivilege: case noEbpf:
      return Severity::unsupported;
    case labelTaken: case outLinkCarriesOnlyIp: case unfilteredLink: case notAdmitted:
    case blockedByTunnel:
      return Severity::withheld;
    case inLinkDown: case inLinkIsPort: case inLinkRefusesLabels: case outLinkDown:
    case nextHopUnresolved: case loopbackDown: case noPrivateLabel: case refused:
    case notInstalled:
      return Severity::interrupted;
    case none: break;
  }
  // clang-format on
  return Severity::none;
}

[[nodiscard]] constexpr bool keepsRoute(DownReason reason) {
  return severityOf(reason) >= Severity::interrupted;
}

[[nodiscard]] constexpr model::OperStatus statusOf(DownReason reason) {
  if (reason == DownReason::none) return model::OperStatus::up;
  return severityOf(reason) == Severity::unsupported ? model::OperStatus::notPresent
                                                     : model::OperStatus::down;
}

}  // namespace agentd::dataplane
