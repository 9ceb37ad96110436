#include "module_rules.h"

namespace agentd::model {
namespace {

bool fitsRole(const XcKey& xc, Role role) {
  switch (role) {
    case Role::head: return xc.in.isNone();
    case Role::transit: return !xc.in.isNone() && !xc.out.isNone();
    case Role::tail: return xc.out.isNone();
    case Role::headTail: break;
  }
  return xc.in.isNone() || xc.out.isNone();
}

std::string_view rolesFor(const XcKey& xc) {
  if (xc.in.isNone()) return "starts an LSP, so the role must be head(1) or headTail(4)";
  if (xc.out.isNone()) return "ends an LSP, so the role must be tail(3) or headTail(4)";
  return "has both segments, so the role must be transit(2)";
}

/// The valid lengths of a hop's address, as text, if its length is wrong.
std::optional<std::string_view> lengthWanted(const Hop& hop) {
  const size_t size = hop.address.size();
  const auto unless = [](bool fits, std::string_view wanted) {
    return fits ? std::nullopt : std::optional(wanted);
  };
  switch (hop.addressType) {
    case HopAddressType::ipv4:
    case HopAddressType::unnumbered: return unless(size == 4, "4");
    case HopAddressType::ipv6: return unless(size == 16, "16");
    // These two have columns of their own, so the address may be left out.
    case HopAddressType::asNumber: return unless(size == 0 || size == 4, "0 or 4");
    case HopAddressType::lspId:
      return unless(size == 0 || size == 2 || size == 6 || hop.address == Hop{}.address,
                    "0, 2 or 6");
    case HopAddressType::unknown: break;
  }
  return std::nullopt;
}

}  // namespace

void TeRules::check(const TunnelKey& key, const Tunnel& row, const Tunnel* before) {
  const bool newInterface = row.isInterface && (before == nullptr || !before->isInterface);
  if (newInterface && model.te().interfaces.counts().size() > kMaxTunnelInterfaces) {
    verdict.overLimit(verdict.blame<Tunnel>(key, &Tunnel::isInterface),
                      "there can be at most {} tunnel interfaces", kMaxTunnelInterfaces);
  }
  if (!row.isActive()) return;
  // A reload replaces the rows of the configuration.
  if (before != nullptr && before->isActive() && !row.isConfigured())
    checkFrozenPath(key, row, *before);
  checkXcPointer(key, row);
}

/// The table engine cannot freeze these columns: a P2MP tunnel must accept and ignore writes there.
void TeRules::checkFrozenPath(const TunnelKey& key, const Tunnel& row, const Tunnel& before) {
  if (model.find<Tree>(key) != nullptr) return;
  const auto keep = [&](auto member) {
    if (row.*member == before.*member) return;
    verdict.inconsistent(
        verdict.blame<Tunnel>(key, member),
        "it cannot change while the row is active: set the row to notInService(2)");
  };
  keep(&Tunnel::xcPointer);
  keep(&Tunnel::hopList);
  keep(&Tunnel::pathInUse);
}

void TeRules::checkXcPointer(const TunnelKey& key, const Tunnel& row) {
  if (row.xcPointer.isNone()) return;
  const Origin origin = verdict.blame<Tunnel>(key, &Tunnel::xcPointer);
  const std::optional<XcKey> xc = xcKeyOf(row.xcPointer);
  if (!xc) {
    verdict.inconsistent(
        origin, "a pointer to a cross-connect names mplsXCLspId.XC.IN.OUT, and {} does not",
        row.xcPointer.text());
  } else if (xc->xc.isOf(Source::kernelRoute) || xc->xc.isOf(Source::ipRoute)) {
    verdict.inconsistent(origin,
                         "cross-connect {} is another program's route, which no tunnel can control",
                         xc->text());
  } else if (!fitsRole(*xc, row.role)) {
    verdict.inconsistent(verdict.blame<Tunnel>(key, &Tunnel::role, &Tunnel::xcPointer),
                         "cross-connect {} {}", xc->text(), rolesFor(*xc));
  } else if (!xc->in.isNone()) {
    checkSoleUser(key, *xc);
  }
}

/// A labelled packet belongs to one instance. Instance 0 may name that instance's row as well.
void TeRules::checkSoleUser(const TunnelKey& key, const XcKey& xc) {
  for (const TunnelKey& other : model.te().xcUsers.of(xc)) {
    if (other == key || model.findActive<Tunnel>(other) == nullptr) continue;
    if (other.id() == key.id() && (key.instance == 0 || other.instance == 0)) continue;
    verdict.inconsistent(std::max(verdict.blame<Tunnel>(key, &Tunnel::xcPointer),
                                  verdict.blame<Tunnel>(other, &Tunnel::xcPointer)),
                         "cross-connect {} belongs to tunnel {} already", xc.text(), other.text());
  }
}

void TeRules::check(const HopKey& key, const Hop& row, const Hop* before) {
  if (before == nullptr && model.hopsOf(key.path()).size() > kMaxPathHops) {
    verdict.overLimit(verdict.blame<Hop>(key), "a path has at most {} hops", kMaxPathHops);
  }
  // RFC 3811 wants this pair to agree at all times, not only in an active row.
  if (const auto wanted = lengthWanted(row)) {
    verdict.inconsistent(verdict.blame<Hop>(key, &Hop::address, &Hop::addressType),
                         "a hop address of type {} has {} octets, not {}", raw(row.addressType),
                         *wanted, row.address.size());
  }
  const bool isIp =
      row.addressType == HopAddressType::ipv4 || row.addressType == HopAddressType::ipv6;
  if (row.isActive() && isIp && !lengthWanted(row) && row.prefixLength > row.address.size() * 8) {
    verdict.inconsistent(verdict.blame<Hop>(key, &Hop::prefixLength),
                         "a prefix of {} bits is longer than the address", row.prefixLength);
  }
}

void TeRules::check(ResourceIndex key, const CrldpResource& row, const CrldpResource* /*before*/) {
  if (!row.isActive() || model.find<Resource>(key) != nullptr) return;
  verdict.inconsistent(verdict.blame<CrldpResource>(key), "{} extends {}, which does not exist",
                       nameOf<CrldpResource>(key), nameOf<Resource>(key));
}

void TeRules::checkTreeHasTunnel(const TunnelKey& key) {
  if (model.find<Tree>(key) == nullptr || model.find<Tunnel>(key) != nullptr) return;
  verdict.inconsistent(Verdict::firstKnown({verdict.blame<Tunnel>(key), verdict.blame<Tree>(key)}),
                       "{} cannot exist without its row in mplsTunnelTable", nameOf<Tree>(key));
}

void TeRules::check(const TunnelKey& key, const Tree& row, const Tree* before) {
  checkTreeHasTunnel(key);
  const Origin origin = verdict.blame<Tree>(key);
  for (const TunnelKey& other : model.te().trees.of(lspIdOf(key))) {
    if (other == key) continue;
    verdict.inconsistent(std::max(origin, verdict.blame<Tree>(other)),
                         "{} has the same index and ingress, and so the same LSP ID",
                         nameOf<Tree>(other));
  }
  for (const Index& xc : model.te().xcsOf(key)) checkOwnership(model, verdict, xc, origin);

  const Tunnel* tunnelBefore = verdict.before<Tunnel>(key);
  const bool wasIdle = tunnelBefore != nullptr && !tunnelBefore->isActive();
  // An inactive P2MP row may be aged out, which would leave a working tunnel without its path.
  if (before == nullptr && !row.isActive() && tunnelBefore != nullptr && !wasIdle &&
      !tunnelBefore->xcPointer.isNone() && model.findActive<Tunnel>(key) != nullptr) {
    verdict.inconsistent(
        origin,
        "{} would lose its cross-connect: use createAndGo(4), or set it to notInService(2) first",
        nameOf<Tunnel>(key));
  }
  if (before == nullptr || !before->wasActive || wasIdle ||
      model.findActive<Tunnel>(key) == nullptr)
    return;
  if (Tree::fields(row) != Tree::fields(*before)) {
    verdict.inconsistent(
        verdict.blame<Tree>(key, &Tree::integrity, &Tree::branchRole),
        "it cannot change while the tunnel is active: set mplsTunnelRowStatus to notInService(2)");
  }
}

void checkOwnership(const Model& model, Verdict& verdict, const Index& xc, Origin origin) {
  const auto trees = model.te().treesOf(xc);
  for (const TunnelKey& tree : trees) {
    if (lspIdOf(tree) != lspIdOf(trees[0])) {
      verdict.inconsistent(origin, "cross-connect {} would have the LSP IDs of both {} and {}",
                           xc.text(), nameOf<Tree>(trees[0]), nameOf<Tree>(tree));
    }
    if (const auto xcs = model.te().xcsOf(tree); xcs.size() > 1) {
      verdict.inconsistent(origin, "cross-connects {} and {} would both have the LSP ID of {}",
                           xcs[0].text(), xcs[1].text(), nameOf<Tree>(tree));
    }
  }
}

}  // namespace agentd::model
