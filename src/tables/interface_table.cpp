// mplsInterfaceTable and mplsInterfacePerfTable. A link's own label space has the same range as the
// platform's, and shows once one of its labels means something else on another link.
#include "modules.h"

namespace agentd::tables {
namespace {

using model::IfIndex;
using model::Interface;

constexpr std::uint8_t kPerPlatform = 1;
constexpr std::uint8_t kPerInterface = 2;

/// The labels that managers may use, as far as one range can say it.
model::LabelRange inLabels(model::LabelRange privateLabels) {
  model::LabelRange range{model::kFirstLabel, model::kLastInLabel};
  if (privateLabels.last == range.last) {
    range.last = Label{raw(privateLabels.first) - 1};
  } else if (privateLabels.first == range.first) {
    range.first = Label{raw(privateLabels.last) + 1};
  }
  return range;
}

}  // namespace

void addInterfaceTables(snmp::Mib& mib, const Sources& sources) {
  const model::Observed& observed = sources.observed;
  const model::References& references = sources.editor.model().references();

  const auto minIn = [&](IfIndex, const Interface&) {
    return inLabels(observed.privateLabels()).first;
  };
  const auto maxIn = [&](IfIndex, const Interface&) {
    return inLabels(observed.privateLabels()).last;
  };
  const auto available = [&](IfIndex, const Interface& row) {
    const std::uint64_t reserved = observed.reservedKbps(row.name);
    return reserved < row.bandwidthKbps ? static_cast<std::uint32_t>(row.bandwidthKbps - reserved)
                                        : 0;
  };
  const auto spaces = [&](IfIndex, const Interface& row) -> std::uint8_t {
    return references.hasOwnLabelSpace(row.name) ? kPerPlatform | kPerInterface : kPerPlatform;
  };
  const auto labelsIn = [&](IfIndex, const Interface& row) {
    return references.hasOwnLabelSpace(row.name) ? references.incomingOn(row.name)
                                                 : references.inLabelCount();
  };
  const auto failures = [&](IfIndex link, const Interface&) {
    return observed.lookupFailures(link);
  };
  const auto labelsOut = [&](IfIndex link, const Interface& row) {
    return link == IfIndex{} ? references.outLabelCount() : references.outgoing(row.name).labels;
  };

  mib.add<snmp::Table<IfIndex, Interface>>(lsrEntry(1), IndexClause(interfaceIndexOrZero()),
                                           seekIn(observed.interfaces()))
      .readOnly(2, "mplsInterfaceLabelMinIn", mplsLabel(), minIn)
      .readOnly(3, "mplsInterfaceLabelMaxIn", mplsLabel(), maxIn)
      .readOnly(4, "mplsInterfaceLabelMinOut", mplsLabel(), always(model::kIpv4ExplicitNull))
      .readOnly(5, "mplsInterfaceLabelMaxOut", mplsLabel(), always(model::kLastLabel))
      .readOnly(6, "mplsInterfaceTotalBandwidth", snmp::unsigned32(), &Interface::bandwidthKbps)
      .readOnly(7, "mplsInterfaceAvailableBandwidth", snmp::unsigned32(), available)
      .readOnly(8, "mplsInterfaceLabelParticipationType", snmp::bits(2), spaces)
      .augment(lsrEntry(2))
      .readOnly(1, "mplsInterfacePerfInLabelsInUse", snmp::gauge32(), labelsIn)
      .readOnly(2, "mplsInterfacePerfInLabelLookupFailures", snmp::counter32(), failures)
      .readOnly(3, "mplsInterfacePerfOutLabelsInUse", snmp::gauge32(), labelsOut)
      // Linux never fragments a labelled packet: one that is too long is dropped.
      .readOnly(4, "mplsInterfacePerfOutFragmentedPkts", snmp::counter32(), always(0U));
}

}  // namespace agentd::tables
