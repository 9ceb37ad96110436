#include "model/pointers.h"

#include <initializer_list>

namespace agentd::model {
namespace {

using Arcs = std::span<const std::uint32_t>;

/// mplsStdMIB, the arc of the modules that have no assigned number, and the draft's module.
constexpr std::array<std::uint32_t, 8> kStandardModules{1, 3, 6, 1, 2, 1, 10, 166};
constexpr std::array<std::uint32_t, 10> kOwnModules{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166};
constexpr std::array<std::uint32_t, 6> kDraftModule{1, 3, 6, 1, 3, 96};

/// Where a column is beneath mplsStdMIB.
using Column = std::array<std::uint32_t, 5>;
constexpr Column kXcLspId{2, 1, 10, 1, 4};
constexpr Column kTunnelName{3, 2, 2, 1, 5};
constexpr Column kResourceMaxRate{3, 2, 6, 1, 2};
constexpr Column kCrldpMeanBurstSize{3, 2, 10, 1, 1};
constexpr Column kLabelType{16, 1, 2, 1, 4};

/// The instance part of a pointer to `column`; empty for any other pointer.
Arcs instanceIn(const Column& column, const RowPointer& pointer) {
  if (!pointer.isUnder(kStandardModules)) return {};
  const Arcs rest = pointer.arcs().subspan(kStandardModules.size());
  if (rest.size() < column.size() || !std::equal(column.begin(), column.end(), rest.begin()))
    return {};
  return rest.subspan(column.size());
}

RowPointer pointerInto(const Column& column, const std::vector<std::uint32_t>& instance) {
  std::vector<std::uint32_t> arcs(kStandardModules.begin(), kStandardModules.end());
  arcs.insert(arcs.end(), column.begin(), column.end());
  arcs.insert(arcs.end(), instance.begin(), instance.end());
  return RowPointer(arcs);
}

bool takeIndex(Arcs& arcs, Index& index) {
  if (arcs.empty() || arcs[0] == 0 || arcs[0] > Index::kCapacity || arcs[0] >= arcs.size())
    return false;
  std::string octets;
  for (const std::uint32_t arc : arcs.subspan(1, arcs[0])) {
    if (arc > 0xff) return false;
    octets += static_cast<char>(arc);
  }
  index = Index(octets);
  arcs = arcs.subspan(1 + octets.size());
  return true;
}

}  // namespace

bool isInternal(const RowPointer& pointer) {
  return pointer.isUnder(kStandardModules) || pointer.isUnder(kOwnModules) ||
         pointer.isUnder(kDraftModule);
}

std::optional<XcKey> xcKeyOf(const RowPointer& pointer) {
  Arcs arcs = instanceIn(kXcLspId, pointer);
  XcKey key;
  const bool whole = takeIndex(arcs, key.xc) && takeIndex(arcs, key.in) && takeIndex(arcs, key.out);
  if (!whole || !arcs.empty() || key.xc.isNone() || (key.in.isNone() && key.out.isNone()))
    return std::nullopt;
  return key;
}

std::optional<TunnelKey> tunnelKeyOf(const RowPointer& pointer) {
  const Arcs arcs = instanceIn(kTunnelName, pointer);
  if (arcs.size() != 4 || arcs[0] > UINT16_MAX) return std::nullopt;
  return TunnelKey{static_cast<std::uint16_t>(arcs[0]), arcs[1], LsrId{arcs[2]}, LsrId{arcs[3]}};
}

std::optional<LabelKey> labelKeyOf(const RowPointer& pointer) {
  const Arcs arcs = instanceIn(kLabelType, pointer);
  if (arcs.size() != 3) return std::nullopt;
  return LabelKey{IfIndex{arcs[0]}, arcs[1], arcs[2]};
}

ResourceIndex resourceOf(const RowPointer& pointer) {
  const Arcs arcs =
      instanceIn(namesCrldpResource(pointer) ? kCrldpMeanBurstSize : kResourceMaxRate, pointer);
  return ResourceIndex{arcs.size() == 1 ? arcs[0] : 0};
}

bool namesCrldpResource(const RowPointer& pointer) {
  return instanceIn(kCrldpMeanBurstSize, pointer).size() == 1;
}

RowPointer pointerTo(const XcKey& key) {
  std::vector<std::uint32_t> instance;
  for (const Index& index : {key.xc, key.in, key.out}) {
    instance.push_back(static_cast<std::uint32_t>(index.size()));
    for (const char octet : index.octets()) instance.push_back(static_cast<std::uint8_t>(octet));
  }
  return pointerInto(kXcLspId, instance);
}

RowPointer pointerTo(const TunnelKey& key) {
  return pointerInto(kTunnelName, {key.index, key.instance, raw(key.ingress), raw(key.egress)});
}

RowPointer pointerTo(const LabelKey& key) {
  return pointerInto(kLabelType, {raw(key.link), key.index, key.part});
}

RowPointer pointerTo(ResourceIndex resource) {
  return raw(resource) != 0 ? pointerInto(kResourceMaxRate, {raw(resource)}) : RowPointer();
}

}  // namespace agentd::model
