// Writes the rows of tunnels into a SET.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "grammar/head_end.h"
#include "lsp_rows.h"

namespace agentd::ctl {

/// A new row of mplsTunnelTable.
struct NewInstance {
  Oid index;
  std::string name;
  std::string_view description{};
  model::Role role = model::Role::head;
  bool isInterface = false;
  bool isDisabled = false;
  Oid xcRow{};
  std::uint64_t priority = 0;
  grammar::TunnelOptions options{};  ///< without the bandwidth, which is that of `resource`
  Oid resource{};
  std::uint32_t hopList = 0;
};

void addInstance(Change& change, const NewInstance& row);
/// Adds a head end, and returns the index of its instance 0.
[[nodiscard]] Result<Oid> addTunnel(Change& change, const grammar::Tunnel& head,
                                    std::uint32_t number);
/// With it goes its resource, if nothing else uses that.
void destroyInstance(Change& change, const Oid& index, const Oid& resource);

}  // namespace agentd::ctl
