#include "row_words.h"

#include <optional>
#include <set>

#include "base/text.h"
#include "model/pointers.h"

namespace agentd::daemon {
namespace {

using model::Index;
using std::to_string;

std::string yesOrNo(bool truth) { return truth ? "yes" : "no"; }
std::string onOrOff(bool truth) { return truth ? "on" : "off"; }
std::string upOrDown(model::AdminStatus admin) { return nameAmong(admin, {"up", "down"}); }
std::string wayOf(model::LspDirection direction) {
  return nameAmong(direction, {"forward", "reverse"});
}
std::string maskWords(std::uint32_t bits) { return std::format("{:#x}", bits); }
std::string kbpsWords(std::uint32_t rate) { return std::format("{} kbit/s", rate); }

std::string frequencyWords(model::Frequency frequency) {
  return nameAmong(frequency, {"unspecified", "frequent", "very frequent"});
}

std::string octetWords(std::string_view octets) {
  std::string text;
  for (const char octet : octets)
    text += std::format("{}{:02x}", text.empty() ? "" : ":", static_cast<std::uint8_t>(octet));
  return text.empty() ? "none" : text;
}

std::string addressWords(std::string_view octets) {
  const bool isIp = octets.size() == 4 || octets.size() == 16;
  return isIp ? textOf(model::Address(octets)) : octetWords(octets);
}

std::string lsrWords(model::LsrId id) {
  const std::uint32_t number = raw(id);
  return std::format("{}.{}.{}.{}", number >> 24U, (number >> 16U) & 255U, (number >> 8U) & 255U,
                     number & 255U);
}

std::string linkWords(const model::LinkRef& link) {
  return link.name.empty() ? std::format("ifIndex {}", link.index) : quoted(link.name);
}

std::string resourceWords(const model::RowPointer& pointer) {
  const model::ResourceIndex resource = resourceOf(pointer);
  if (resource != model::ResourceIndex{}) return std::format("resource {}", raw(resource));
  return pointer.isNone() ? "none" : pointer.text();
}

std::string labelWords(const auto& row) {
  if (const std::optional<model::Label> label = row.packetLabel()) return to_string(raw(*label));
  const std::optional<model::LabelKey> key = labelKeyOf(row.labelPointer);
  if (key) return std::format("(GMPLS label {})", key->index);
  return row.labelPointer.isNone() ? "(no label yet)" : "(" + row.labelPointer.text() + ")";
}

std::string entranceWords(const model::InSegment& row) {
  return std::format("in {}{}", row.link.isNone() ? "" : linkWords(row.link) + " ",
                     labelWords(row));
}

std::string exitWords(const model::OutSegment& row, const std::string& lowerLabels) {
  const std::string labels = row.pushTopLabel ? labelWords(row) + lowerLabels : "pop" + lowerLabels;
  return std::format("out {} {}{}", row.link ? linkWords(*row.link) : "(no link yet)", labels,
                     row.nextHop.empty() ? "" : " via " + addressWords(row.nextHop.view()));
}

std::string lspWords(const Snapshot& at, const model::XcKey& key, const Index& stack) {
  std::string lowerLabels;
  for (const model::StackKey& entry : at.entriesOf(stack))
    lowerLabels += "/" + labelWords(*at.find<model::StackEntry>(entry));
  const auto* in = at.find<model::InSegment>(key.in);
  const auto* out = at.find<model::OutSegment>(key.out);
  const std::string noEntrance = key.in.isNone() ? "from here" : "(no in-segment)";
  const std::string noExit = key.out.isNone() ? "local" : "(no out-segment)";
  return std::format("LSP {} {}", in != nullptr ? entranceWords(*in) : noEntrance,
                     out != nullptr ? exitWords(*out, lowerLabels) : noExit);
}

std::string pointedLspWords(const Snapshot& at, const model::RowPointer& pointer) {
  const std::optional<model::XcKey> key = xcKeyOf(pointer);
  if (!key) return pointer.isNone() ? "no LSP" : pointer.text();
  const auto* row = at.find<model::CrossConnect>(*key);
  if (row == nullptr && at.find<model::OutSegment>(key->out) == nullptr && key->in.isNone())
    return std::format("the missing cross-connect {}", key->text());
  return lspWords(at, *key, row != nullptr ? row->stack : Index{});
}

std::string tunnelWords(const Snapshot& at, const model::TunnelKey& key) {
  const auto* row = at.find<model::Tunnel>(key);
  const bool isNamed = row != nullptr && !row->name.empty();
  return std::format("tunnel {}{} instance {} from {} to {}", key.index,
                     isNamed ? std::format(" {:?}", row->name) : "", key.instance,
                     lsrWords(key.ingress), lsrWords(key.egress));
}

std::string interfaceWords(const model::LinkName& link) {
  return link.empty() ? "the per-platform label space" : "link " + quoted(link);
}

}  // namespace

std::vector<model::StackKey> Snapshot::entriesOf(const Index& stack) const {
  if (stack.isNone()) return {};
  const model::StackKeys present = model_.entriesOf(stack);
  std::set<model::StackKey> keys(present.begin(), present.end());
  if (undone_ != nullptr) {
    const auto& changed = undone_->of<model::StackEntry>();
    for (auto each = changed.lower_bound({stack, 0});
         each != changed.end() && each->first.stack == stack; ++each) {
      keys.erase(each->first);
      if (each->second.before()) keys.insert(each->first);
    }
  }
  return {keys.begin(), keys.end()};
}

RowWords wordsOf(const Snapshot& /*at*/, const Index& /*key*/, const model::InSegment& row) {
  return {"in-segment " + entranceWords(row),
          {{"pops", to_string(row.pops)},
           {"address family", to_string(row.addressFamily)},
           {"traffic", resourceWords(row.trafficPointer)},
           {"extra parameters", resourceWords(row.extraPointer)},
           {"direction", wayOf(row.direction)},
           {"admin status", upOrDown(row.admin)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, const Index& /*key*/, const model::OutSegment& row) {
  return {"out-segment " + exitWords(row, {}),
          {{"unused top label", row.pushTopLabel ? "0" : labelWords(row)},
           {"traffic", resourceWords(row.trafficPointer)},
           {"extra parameters", resourceWords(row.extraPointer)},
           {"TTL decrement", to_string(row.ttlDecrement)},
           {"direction", wayOf(row.direction)},
           {"admin status", upOrDown(row.admin)}}};
}

RowWords wordsOf(const Snapshot& at, const model::XcKey& key, const model::CrossConnect& row) {
  return {lspWords(at, key, row.stack),
          {{"LSP ID", octetWords(row.lspId.view())},
           {"branches", nameAmong(row.fanOut, {"replicate", "share the load"})},
           {"traffic class", to_string(row.trafficClass)},
           {"admin status", upOrDown(row.admin)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, const model::StackKey& key, const model::StackEntry& row) {
  return {std::format("label {} at position {} of a stack", labelWords(row), key.position)};
}

RowWords wordsOf(const Snapshot& /*at*/, const model::LabelKey& key, const model::GmplsLabel& row) {
  return {
      std::format("GMPLS label {} part {} of {}", key.index, key.part, interfaceWords(row.link)),
      {{"type", row.type ? nameAmong(*row.type, {"MPLS", "port or wavelength", "freeform", "SONET",
                                                 "SDH", "waveband"})
                         : "none"},
       {"label", to_string(raw(row.mplsLabel))},
       {"port or wavelength", to_string(row.portOrWavelength)},
       {"freeform", octetWords(row.freeform.view())},
       {"time slot", std::format("{}.{}.{}.{}.{}", row.signalIndex, row.sdhVc, row.sdhVcBranch,
                                 row.branch, row.groupBranch)},
       {"waveband",
        std::format("{} ({} to {})", row.waveband, row.wavebandStart, row.wavebandEnd)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, const model::LinkName& key,
                 const model::GmplsInterface& row) {
  return {interfaceWords(key),
          {{"GMPLS signalling", maskWords(row.signalling)},
           {"RSVP hello period", std::format("{} ms", row.helloMilliseconds)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, const model::LinkName& key, const model::LinkAdmin& row) {
  return {interfaceWords(key), {{"MPLS admin status", upOrDown(row.admin)}}};
}

RowWords wordsOf(const Snapshot& at, const model::TunnelKey& key, const model::Tunnel& row) {
  return {tunnelWords(at, key),
          {{"description", std::format("{:?}", row.description)},
           {"interface", yesOrNo(row.isInterface)},
           {"role", nameAmong(row.role, {"head", "transit", "tail", "head and tail"})},
           {"on", pointedLspWords(at, row.xcPointer)},
           {"signalling", nameAmong(row.signalling, {"none", "RSVP", "CR-LDP", "other"})},
           {"setup priority", to_string(row.setupPriority)},
           {"holding priority", to_string(row.holdingPriority)},
           {"session attributes", maskWords(row.sessionAttributes)},
           {"local protection", yesOrNo(row.localProtection)},
           {"traffic", resourceWords(row.trafficPointer)},
           {"instance priority", to_string(row.instancePriority)},
           {"hop list", to_string(row.hopList)},
           {"path", to_string(row.pathInUse)},
           {"include-any", maskWords(row.includeAny)},
           {"include-all", maskWords(row.includeAll)},
           {"exclude-any", maskWords(row.excludeAny)},
           {"check", row.checkMs != 0 ? std::format("{} ms", row.checkMs) : "none"},
           {"admin status", upOrDown(row.admin)}}};
}

RowWords wordsOf(const Snapshot& at, const model::TunnelKey& key, const model::Tree& row) {
  return {"the P2MP tree of " + tunnelWords(at, key),
          {{"integrity", yesOrNo(row.integrity)},
           {"role", nameAmong(row.branchRole, {"no branch", "branch", "bud"})}}};
}

RowWords wordsOf(const Snapshot& /*at*/, const model::HopKey& key, const model::Hop& row) {
  return {std::format("hop {} of path {} in list {}", key.position, key.option, key.list),
          {{"address type",
            nameAmong(row.addressType, {"unknown", "IPv4", "IPv6", "AS", "unnumbered", "LSP"}, 0)},
           {"address", addressWords(row.address.view())},
           {"prefix length", to_string(row.prefixLength)},
           {"AS number", octetWords(row.asNumber.view())},
           {"unnumbered link", octetWords(row.unnumberedLink.view())},
           {"LSP ID", octetWords(row.lspId.view())},
           {"type", nameAmong(row.type, {"strict", "loose"})},
           {"included", yesOrNo(row.included)},
           {"path name", std::format("{:?}", row.pathName)},
           {"computation", nameAmong(row.computation, {"dynamic", "explicit"})}}};
}

RowWords wordsOf(const Snapshot& /*at*/, model::ResourceIndex key, const model::Resource& row) {
  return {std::format("resource {}", raw(key)),
          {{"maximum rate", kbpsWords(row.maxKbps)},
           {"mean rate", kbpsWords(row.meanKbps)},
           {"maximum burst", to_string(row.maxBurst)},
           {"mean burst", to_string(row.meanBurst)},
           {"excess burst", to_string(row.excessBurst)},
           {"frequency", frequencyWords(row.frequency)},
           {"weight", to_string(row.weight)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, model::ResourceIndex key,
                 const model::CrldpResource& row) {
  return {std::format("the CR-LDP part of resource {}", raw(key)),
          {{"mean burst", to_string(row.meanBurst)},
           {"excess burst", to_string(row.excessBurst)},
           {"frequency", frequencyWords(row.frequency)},
           {"weight", to_string(row.weight)},
           {"flags", maskWords(row.flags)}}};
}

RowWords wordsOf(const Snapshot& at, const model::DestinationKey& key,
                 const model::Destination& row) {
  return {std::format("destination {} of {}", addressWords(key.address.view()),
                      tunnelWords(at, key.tunnel)),
          {{"hop list", to_string(row.hopList)},
           {"path", to_string(row.pathInUse)},
           {"admin status", upOrDown(row.admin)}}};
}

model::FtnIndex Snapshot::ruleBefore(const model::FtnMappingKey& key,
                                     const model::FtnMapping& row) const {
  const auto* place = model_.ftn().before({key.link, row.rank, key.rule});
  if (place != nullptr && place->rule == key.rule) place = model_.ftn().before(*place);
  return place != nullptr ? place->rule : model::FtnIndex{};
}

RowWords wordsOf(const Snapshot& at, model::FtnIndex key, const model::FtnRule& row) {
  const std::optional<model::TunnelKey> tunnel = tunnelKeyOf(row.actionPointer);
  // The addresses of a row that is not active may fit no family.
  const std::string match = row.isActive() ? row.match().text() : "not active";
  return {std::format("FTN rule {} ({}) for {}", key, match.empty() ? "all packets" : match,
                      tunnel ? tunnelWords(at, *tunnel) : pointedLspWords(at, row.actionPointer)),
          {{"description", std::format("{:?}", row.description)}}};
}

RowWords wordsOf(const Snapshot& at, const model::FtnMappingKey& key,
                 const model::FtnMapping& row) {
  const model::FtnIndex previous = at.ruleBefore(key, row);
  return {model::nameOf<model::FtnMapping>(key),
          {{"place",
            previous == model::FtnIndex{} ? "first" : std::format("after rule {}", previous)}}};
}

RowWords wordsOf(const Snapshot& at, model::ProbeIndex key, const model::Probe& row) {
  std::string target = "nothing yet";
  if (const auto tunnel = tunnelKeyOf(row.tunnel);
      tunnel && row.target == model::ProbeTarget::tunnel) {
    target = tunnelWords(at, *tunnel);
  } else if (row.target == model::ProbeTarget::labels) {
    target =
        std::format("labels {} via {}", join(row.labels, "/"), addressWords(row.address.view()));
  } else if (row.target && !row.address.empty()) {
    target = model::Prefix{row.address, row.prefixLength}.text();
  }
  return {std::format("probe {}, a {} of {}", raw(key), nameAmong(row.mode, {"ping", "traceroute"}),
                      target),
          {{"source", addressWords(row.source.view())},
           {"count", to_string(row.count)},
           {"highest TTL", to_string(row.maxTtl)},
           {"timeout", std::format("{} ms", row.timeoutMs)},
           {"size", to_string(row.size)}}};
}

RowWords wordsOf(const Snapshot& /*at*/, model::Singleton /*key*/, const model::Settings& row) {
  const std::uint32_t limit = row.tunnelNotificationsPerSecond;
  return {"notifications",
          {{"cross-connects", onOrOff(row.notifyCrossConnects)},
           {"tunnels", onOrOff(row.notifyTunnels)},
           {"tunnels' rate", limit == 0 ? "unlimited" : std::format("{} a second", limit)},
           {"destinations", onOrOff(row.notifyDestinations)},
           {"draft-links", onOrOff(row.draftNotifyLinks)},
           {"draft-in-segments", onOrOff(row.draftNotifyInSegments)},
           {"draft-out-segments", onOrOff(row.draftNotifyOutSegments)},
           {"draft-cross-connects", onOrOff(row.draftNotifyCrossConnects)}}};
}

}  // namespace agentd::daemon
