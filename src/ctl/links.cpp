#include "links.h"

#include <fmt/format.h>

#include "grammar/words.h"
#include "objects.h"

namespace agentd::ctl {

Result<Links> Links::read(Client& client) {
  return client.walk({mib::kIfName, mib::kIfDescr}).map([](Table table) {
    Links links;
    links.table_ = std::move(table);
    return links;
  });
}

std::optional<Link> Links::at(Number index) const {
  if (index.value_or(0) == 0) return std::nullopt;
  Link link{static_cast<std::uint32_t>(*index), {}};
  if (const auto row = table_.find({link.index}); row != table_.end()) {
    link.name = row->second.text(mib::kIfName);
    if (!link.name) link.name = row->second.text(mib::kIfDescr);
  }
  return link;
}

Result<std::uint32_t> Links::indexOf(std::string_view name) const {
  // Net-SNMP keeps a deleted link for some minutes, so of two with one name the newer is meant.
  for (const Oid& column : {mib::kIfName, mib::kIfDescr}) {
    for (auto row = table_.rbegin(); row != table_.rend(); ++row) {
      if (row->first.size() == 1 && row->second.octets(column) == name) return row->first[0];
    }
  }
  if (const auto number = grammar::parseNumber(name)) return *number;
  if (table_.empty())
    return failure("the agent shows no IF-MIB, so give the ifIndex of link {:?}", name);
  return failure("the agent has no link {:?}", name);
}

bool Links::isOrLiesOn(const std::optional<Link>& link, std::uint32_t index) const {
  if (!link || index == 0) return !link && index == 0;
  return link->index == index || link->name == at(index)->name.value_or("") + "-mpls";
}

Result<std::vector<Interface>> readInterfaces(Client& client, const Links& links) {
  const Columns columns{mib::kLinkMinIn,         mib::kLinkMaxIn,    mib::kLinkTotalKbps,
                        mib::kLinkFreeKbps,      mib::kLinkLabelsIn, mib::kLinkLabelsOut,
                        mib::kLinkLookupFailures};
  return client.walk(columns).map([&](const Table& table) {
    std::vector<Interface> interfaces;
    for (const auto& [index, row] : table) {
      if (index.size() != 1) continue;
      interfaces.push_back({links.at(index[0]), row.number(mib::kLinkMinIn),
                            row.number(mib::kLinkMaxIn), row.number(mib::kLinkTotalKbps),
                            row.number(mib::kLinkFreeKbps), row.number(mib::kLinkLabelsIn),
                            row.number(mib::kLinkLabelsOut), row.number(mib::kLinkLookupFailures)});
    }
    return interfaces;
  });
}

}  // namespace agentd::ctl
