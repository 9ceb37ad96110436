#include "links.h"

#include "grammar/words.h"
#include "model/types.h"
#include "objects.h"

namespace agentd::ctl {
namespace {

constexpr std::string_view kLayerSuffix = "-mpls";

bool isLinuxName(std::string_view text) {
  return text.size() <= model::LinkName::kCapacity &&
         text.find_first_of(" /:") == std::string_view::npos;
}

/// Adds an mplsAgentdLinkTable row if its link is already listed, or has drops or a reason.
void addDrops(std::map<std::uint32_t, Interface>& interfaces, const Link& link, const Row& row) {
  const std::string reason = row.text(mib::kLinkReason).value_or("");
  bool isWorthALine = interfaces.contains(link.index) || !reason.empty();
  for (const Oid& column : {mib::kLinkInDiscards, mib::kLinkUnknownLabels, mib::kLinkInErrors,
                            mib::kLinkOutErrors, mib::kLinkOutDiscards})
    isWorthALine = isWorthALine || row.number(column).value_or(0) != 0;
  if (!isWorthALine) return;
  Interface& interface = interfaces[link.index];
  interface.link = link;
  if (const Number input = row.number(mib::kLinkInput)) interface.input = *input == 1;
  if (!interface.lookupFailures) interface.lookupFailures = row.number(mib::kLinkUnknownLabels);
  interface.inDiscards = row.number(mib::kLinkInDiscards);
  interface.inErrors = row.number(mib::kLinkInErrors);
  interface.outErrors = row.number(mib::kLinkOutErrors);
  interface.outDiscards = row.number(mib::kLinkOutDiscards);
  if (!reason.empty()) interface.reason = reason;
  if (interface.input == false && interface.inDiscards.value_or(0) != 0)
    interface.reason = inputIsOff(link);
}

}  // namespace

Result<Links> Links::read(Client& client) {
  // The last column only shows that the agent is mpls-agentd, of whichever version.
  const Result<Table> table =
      client.walk({mib::kLinkName, mib::kIfName, mib::kIfDescr, mib::kRefusals});
  if (!table) return passOn(table);
  const auto scalars = table->find({0});
  const bool isLinux = scalars != table->end() && scalars->second.number(mib::kRefusals);
  Links links;
  for (const auto& [index, row] : *table) {
    if (index.size() != 1 || index[0] == 0) continue;
    Names names{row.text(mib::kLinkName), row.text(mib::kIfDescr)};
    names.inKernel = names.name.has_value();
    // Net-SNMP's ifName misses a rename. Its ifDescr follows one, unless it is a PCI card's model.
    if (!names.name && isLinux && names.description && isLinuxName(*names.description))
      names.name = names.description;
    if (!names.name) names.name = row.text(mib::kIfName);
    links.knowsKernel_ = links.knowsKernel_ || names.inKernel;
    links.links_[index[0]] = std::move(names);
  }
  return links;
}

std::optional<Link> Links::at(Number index) const {
  if (index.value_or(0) == 0) return std::nullopt;
  Link link{static_cast<std::uint32_t>(*index), {}};
  if (const auto found = links_.find(link.index); found != links_.end())
    link.name = found->second.name ? found->second.name : found->second.description;
  return link;
}

/// If the kernel's names are known, IF-MIB is trusted only for card models and MPLS layers.
bool Links::mayBeMeant(const Names& link, std::string_view name) const {
  if (!knowsKernel_) return true;
  if (link.inKernel) return link.name == name || !isLinuxName(name);
  return name.ends_with(kLayerSuffix);
}

std::optional<std::uint32_t> Links::find(Text Names::* column, std::string_view name) const {
  // Net-SNMP lists a deleted link for some minutes, so prefer the newer of two with one name.
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    if (link->second.*column == name && mayBeMeant(link->second, name)) return link->first;
  }
  return std::nullopt;
}

Result<std::uint32_t> Links::indexOf(std::string_view name) const {
  if (name.empty()) return 0;
  const std::optional<std::uint32_t> named = find(&Names::name, name);
  const std::optional<std::uint32_t> described = find(&Names::description, name);
  if (!knowsKernel_ && named && described && links_.at(*named).description != name) {
    return failure(
        "{:?} is the ifName of link {} and the ifDescr of link {}, as after a rename: give the "
        "ifIndex",
        name, *named, *described);
  }
  if (named || described) return named ? *named : *described;
  if (const auto number = grammar::parseNumber(name)) return *number;
  if (links_.empty())
    return failure("the agent shows no IF-MIB, so give the ifIndex of link {:?}", name);
  return failure("the agent has no link {:?}", name);
}

std::optional<model::LinkName> Links::wordFor(std::uint32_t index) const {
  const auto found = links_.find(index);
  if (found == links_.end() && !links_.empty()) return std::nullopt;
  std::string name = at(index).value_or(Link{}).name.value_or("");
  if (knowsKernel_ && !found->second.inKernel) {
    if (!name.ends_with(kLayerSuffix)) return std::nullopt;
    name.resize(name.size() - kLayerSuffix.size());
  }
  return model::LinkName(!name.empty() && isLinuxName(name) ? name : std::to_string(index));
}

bool Links::isOrLiesOn(const std::optional<Link>& link, std::uint32_t index) const {
  if (!link || index == 0) return !link && index == 0;
  return link->index == index || link->name == at(index)->name.value_or("").append(kLayerSuffix);
}

std::string inputIsOff(const Link& link) {
  return std::format(
      R"(MPLS input is off on link {0}: add the line "interface {0}", or set net.mpls.conf.{0}.input to 1)",
      link.name.value_or(std::to_string(link.index)));
}

Result<std::vector<Interface>> readInterfaces(Client& client, const Links& links) {
  const Result<Table> standard =
      client.walk({mib::kLinkMinIn, mib::kLinkMaxIn, mib::kLinkTotalKbps, mib::kLinkFreeKbps,
                   mib::kLinkLabelsIn, mib::kLinkLabelsOut, mib::kLinkLookupFailures});
  if (!standard) return passOn(standard);
  const Result<Table> own = client.walk(
      {mib::kLinkInput, mib::kLinkInDiscards, mib::kLinkUnknownLabels, mib::kLinkInErrors,
       mib::kLinkOutErrors, mib::kLinkOutDiscards, mib::kLinkReason});
  if (!own) return passOn(own);
  std::map<std::uint32_t, Interface> found;
  for (const auto& [index, row] : *standard) {
    if (index.size() != 1) continue;
    found[index[0]] = {links.at(index[0]),
                       row.number(mib::kLinkMinIn),
                       row.number(mib::kLinkMaxIn),
                       row.number(mib::kLinkTotalKbps),
                       row.number(mib::kLinkFreeKbps),
                       row.number(mib::kLinkLabelsIn),
                       row.number(mib::kLinkLabelsOut),
                       row.number(mib::kLinkLookupFailures)};
  }
  for (const auto& [index, row] : *own) {
    if (index.size() == 1 && index[0] != 0) addDrops(found, *links.at(index[0]), row);
  }
  std::vector<Interface> interfaces;
  interfaces.reserve(found.size());
  for (auto& [index, interface] : found) interfaces.push_back(std::move(interface));
  return interfaces;
}

}  // namespace agentd::ctl
