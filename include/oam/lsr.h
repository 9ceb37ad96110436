// oam/ makes and answers the packets that test LSPs: ICMP errors for labelled packets (RFC 3032 and
// 4950), LSP ping (RFC 8029) and continuity checks. It may use base, model and kernel.
//
// Its parsers and decisions are pure functions. The Responder and the Prober run them in threads
// of their own, so that a long SET stops neither a check nor the answer to one.
//
// This file has what the answers must know of this label switching router.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "kernel/exceptions.h"
#include "kernel/neighbours.h"
#include "kernel/route.h"
#include "model/links.h"
#include "model/prefix.h"

namespace agentd::oam {

using model::Address;
using model::IfIndex;
using model::Label;
using model::Labels;

/// What this router does with one incoming label.
struct LabelEntry {
  struct Downstream {
    kernel::NextHop hop;
    bool isUsable = true;
    std::vector<Address> leaves{};  ///< the P2MP destinations that lie this way
  };

  size_t pops = 1;
  std::optional<IfIndex> endsIn{};  ///< the VRF in which a copy stays here, or zero for none
  std::vector<Downstream> downstreams{};
  bool replicates = false;
  std::uint8_t protocol = kernel::kOwnProtocol;
  std::optional<model::Prefix> fec{};
  std::vector<model::TunnelId> tunnels{};
};

/// An active row of mplsTunnelTable.
struct TunnelEntry {
  std::optional<Label> inLabel;
  model::Role role{};
};

/// Every call is made under the daemon's lock.
class Lsr {
 public:
  Lsr() = default;
  Lsr(const Lsr&) = delete;
  Lsr& operator=(const Lsr&) = delete;
  virtual ~Lsr() = default;

  virtual const model::Links& links() const = 0;
  virtual std::optional<LabelEntry> entryOf(IfIndex from, Label label) const = 0;
  virtual std::optional<TunnelEntry> entryOf(const model::TunnelKey& key) const = 0;
  /// These three are as in kernel::Kernel.
  virtual const kernel::OwnAddresses& addresses() const = 0;
  virtual std::optional<kernel::IpPath> ipRouteTo(const Address& address, IfIndex vrf) const = 0;
  virtual std::optional<model::Prefix> ipPrefixOf(const Address& address) const = 0;

  bool owns(const Address& address) const;
  /// A `vrf` of zero is the global table.
  bool ownsIn(IfIndex vrf, const Address& address) const;
  /// An address of `size` octets: one of the link's if it has any, else lo's, else any other.
  std::optional<Address> addressFor(IfIndex link, size_t size) const;
  /// The VRF that a link is, or is in.
  IfIndex vrfOf(IfIndex link) const;
};

[[nodiscard]] Address addressOf(model::LsrId id);
/// Addresses by which to look up a prefix's route. Any one of them may be a broadcast or an anycast
/// address, or lie in a longer prefix.
[[nodiscard]] std::array<Address, 3> samplesOf(const model::Prefix& prefix);

}  // namespace agentd::oam
