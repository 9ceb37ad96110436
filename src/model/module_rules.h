// The rules, by module. A row that is not active may hold almost anything that its columns accept.
//
// `activated` says that the row has just become active. Links and other owners may change under a
// row that was active before, and that must not stand in the way of later SETs.
#pragma once

#include <optional>
#include <type_traits>

#include "model/pointers.h"
#include "verdict.h"

namespace agentd::model {

/// What the rules read, and where they record violations.
struct RuleContext {
  const Model& model;
  const Circumstances& now;
  Verdict& verdict;
};

class LsrRules : protected RuleContext {
 public:
  explicit LsrRules(const RuleContext& at) : RuleContext(at) {}

  void check(const Index& key, const InSegment& row, bool activated);
  void check(const Index& key, const OutSegment& row, bool activated);
  void check(const XcKey& key, const CrossConnect& row, bool activated);
  void check(const StackKey& key, const StackEntry& row, bool activated);
  void check(const LabelKey& key, const GmplsLabel& row, bool activated);

 private:
  template <class Row>
  const Link* findLink(const Index& key, const LinkRef& wanted);
  void checkInLabel(const Index& key, const InSegment& row, Label label, bool activated);
  void checkNonPacketLabel(const Index& key, const InSegment& row);
  void checkNextHop(const Index& key, const OutSegment& row);
  template <class Segment>
  void checkMembership(const XcKey& key, const SegmentId& segment);
  void checkPush(const XcKey& key, Origin stackWriter = 0);
};

/// The rules of MPLS-TE-STD-MIB and MPLS-TE-P2MP-STD-MIB. `before` is null for a new row.
class TeRules : protected RuleContext {
 public:
  explicit TeRules(const RuleContext& at) : RuleContext(at) {}

  void check(const TunnelKey& key, const Tunnel& row, const Tunnel* before);
  void check(const HopKey& key, const Hop& row, const Hop* before);
  void check(ResourceIndex key, const CrldpResource& row, const CrldpResource* before);
  void check(const TunnelKey& key, const Tree& row, const Tree* before);
  void checkTreeHasTunnel(const TunnelKey& key);

 private:
  void checkFrozenPath(const TunnelKey& key, const Tunnel& row, const Tunnel& before);
  void checkXcPointer(const TunnelKey& key, const Tunnel& row);
  void checkSoleUser(const TunnelKey& key, const XcKey& xc);
};

class FtnRules : protected RuleContext {
 public:
  explicit FtnRules(const RuleContext& at) : RuleContext(at) {}

  void check(FtnIndex key, const FtnRule& row);
  void check(const FtnMappingKey& key, const FtnMapping& row);

 private:
  void checkAddresses(FtnIndex key, const FtnRule& row, FtnRule::Field field,
                      Address FtnRule::* min, Address FtnRule::* max);
  void checkAction(FtnIndex key, const FtnRule& row);
  void checkCost(Origin origin);
};

class ProbeRules : protected RuleContext {
 public:
  explicit ProbeRules(const RuleContext& at) : RuleContext(at) {}

  void check(ProbeIndex key, const Probe& row);
};

/// Checks that `xc` belongs to at most one P2MP tree, and that the tree has no other cross-connect.
void checkOwnership(const Model& model, Verdict& verdict, const Index& xc, Origin origin);

/// While a row is active, each of its pointers into this agent's modules must name an active row.
class PointerRules : protected RuleContext {
 public:
  explicit PointerRules(const RuleContext& at) : RuleContext(at) {}

  template <class Row>
  void checkPointers(const Row::Key& key, const Row& row, bool activated) {
    if (!row.isActive()) return;
    if constexpr (requires { row.trafficPointer; }) {
      checkTrafficPointer(row, row.trafficPointer, verdict.blame<Row>(key, &Row::trafficPointer));
    }
    if constexpr (requires { row.labelPointer; }) {
      std::optional<LinkRef> link;
      if constexpr (requires { row.link; }) link = row.link;
      checkLabelPointer(row.labelPointer, activated ? link : std::nullopt,
                        verdict.blame<Row>(key, &Row::labelPointer));
    }
    if constexpr (requires { row.extraPointer; }) {
      checkExtraPointer(row.extraPointer, verdict.blame<Row>(key, &Row::extraPointer));
    }
  }

  /// Checks that a row which is gone (null) or not active is not needed.
  template <class Row>
  void checkUsers(const Row::Key& key, const Row* row) {
    if (row != nullptr && row->isActive()) return;
    if constexpr (std::is_same_v<Row, Resource>) checkResourceUsers(key, row != nullptr);
    if constexpr (std::is_same_v<Row, CrldpResource>) checkCrldpUsers(key);
    if constexpr (std::is_same_v<Row, GmplsLabel>) checkLabelUsers(key);
  }

 private:
  void checkTrafficPointer(const ManagedRow& user, const RowPointer& pointer, Origin origin);
  void checkLabelPointer(const RowPointer& pointer, const std::optional<LinkRef>& link,
                         Origin origin);
  void checkExtraPointer(const RowPointer& pointer, Origin origin);
  void checkResourceUsers(ResourceIndex key, bool exists);
  void checkCrldpUsers(ResourceIndex key);
  void checkLabelUsers(const LabelKey& key);
  template <class Target>
  void needActive(const Target::Key& key, Origin origin);
  template <class Target>
  void refuseWhileUsed(const Target::Key& key, const auto& users, auto&& counts);
};

}  // namespace agentd::model
