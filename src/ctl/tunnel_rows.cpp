#include "tunnel_rows.h"

namespace agentd::ctl {

void addInstance(Change& change, const NewInstance& row) {
  const Oid& index = row.index;
  const auto putUnlessZero = [&](const Oid& column, char type, std::uint64_t value) {
    if (value != 0) change.put(column, index, type, value);
  };
  change.put(mib::kTunnelName, index, 'x', row.name);
  if (!row.description.empty())
    change.put(mib::kTunnelDescription, index, 'x', std::string(row.description));
  if (row.role != model::Role::head) change.put(mib::kTunnelRole, index, 'i', raw(row.role));
  if (row.isInterface) change.put(mib::kTunnelIsIf, index, 'i', mib::kTrue);
  if (row.isDisabled) change.put(mib::kTunnelAdmin, index, 'i', mib::kDown);
  if (!row.xcRow.empty()) change.put(mib::kTunnelXcPointer, index, 'o', mib::kXcLspId + row.xcRow);
  putUnlessZero(mib::kTunnelPriority, 'u', row.priority);
  putUnlessZero(mib::kTunnelCheckInterval, 'u', row.options.checkMs);
  putUnlessZero(mib::kTunnelSetupPriority, 'i', row.options.reservation.setupPriority);
  putUnlessZero(mib::kTunnelHoldingPriority, 'i', row.options.reservation.holdingPriority);
  if (!row.resource.empty()) change.put(mib::kTunnelResource, index, 'o', row.resource);
  change.releases().keepResource(row.resource);
  putUnlessZero(mib::kTunnelHopList, 'u', row.hopList);
  if (row.hopList != 0) change.put(mib::kTunnelPathInUse, index, 'u', 1U);
  change.create(mib::kTunnelRowStatus, mib::kTunnelStorage, index);
}

Result<Oid> addTunnel(Change& change, const grammar::Tunnel& head, std::uint32_t number) {
  const auto indexOf = [&](std::uint32_t instance) {
    return Oid{number, instance, raw(head.ingress), raw(head.egress)};
  };
  Result<Oid> resource = addResource(change, head.options.reservation.kbps);
  if (!resource) return resource;
  // Instance 0 is the tunnel as a whole, and has the interface.
  addInstance(
      change,
      {.index = indexOf(0), .name = head.name, .isInterface = true, .isDisabled = head.isDisabled});
  for (std::uint32_t instance = 1; instance <= head.paths.size(); ++instance) {
    Result<Oid> row = addPath(change, head.paths[instance - 1]);
    if (!row) return row;
    addInstance(change, {.index = indexOf(instance),
                         .name = head.name,
                         .xcRow = *row,
                         .priority = head.paths.size() + 1 - instance,
                         .options = head.options,
                         .resource = *resource});
  }
  return indexOf(0);
}

void destroyInstance(Change& change, const Oid& index, const Oid& resource) {
  change.destroy(mib::kTunnelRowStatus, index);
  change.releases().releaseResource(resource);
}

}  // namespace agentd::ctl
