#include "link_watch.h"

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>

#include <limits>
#include <utility>
#include <vector>

#include "link_messages.h"

namespace agentd::kernel {
namespace {

/// Asks the driver: /sys may show the links of another network namespace.
std::uint32_t speedKbps(const Socket& socket, const model::LinkName& name) {
  ethtool_cmd settings{};
  settings.cmd = ETHTOOL_GSET;
  if (!socket.ethtool(name.view(), &settings)) return 0;
  const std::uint64_t megabits = std::uint32_t{settings.speed_hi} << 16U | settings.speed;
  if (megabits == static_cast<std::uint32_t>(SPEED_UNKNOWN)) return 0;
  return static_cast<std::uint32_t>(
      std::min<std::uint64_t>(megabits * 1000, std::numeric_limits<std::uint32_t>::max()));
}

}  // namespace

void LinkWatch::update(model::Link link, Observer& observer) {
  const bool* input = lookUp(settings_, link.index);
  link.acceptsLabels = input != nullptr && *input;
  link.speedKbps = link.up ? speedKbps(socket_, link.name) : 0;
  const model::Link before = std::exchange(links_[link.index], link);
  observer.sawLink(link);
  // A bond's speed is the sum of its members', and a VLAN has that of the link beneath. Neither
  // sends an event when that changes.
  for (const IfIndex master : {before.master, link.master}) refreshSpeed(master, observer);
  if (before.index != link.index || before.speedKbps == link.speedKbps) return;
  std::vector<IfIndex> uppers;
  for (const auto& [index, other] : links_) {
    if (other.lower == link.index) uppers.push_back(index);
  }
  for (const IfIndex upper : uppers) refreshSpeed(upper, observer);
}

void LinkWatch::refreshSpeed(IfIndex index, Observer& observer) {
  const model::Link* link = lookUp(links_, index);
  if (link != nullptr && link->up && link->speedKbps != speedKbps(socket_, link->name))
    update(*link, observer);
}

void LinkWatch::handle(const Message& message, Observer& observer) {
  if (message.type == RTM_NEWLINK) {
    if (const auto link = parseLink(message)) update(*link, observer);
  } else if (message.type == RTM_DELLINK) {
    if (const auto link = parseLink(message)) {
      links_.erase(link->index);
      settings_.erase(link->index);
      observer.lostLink(link->index);
      observer.sawFiltersChange(link->index);  // it may return unchanged, but without its filters
      refreshSpeed(link->master, observer);
    }
  } else if (message.type == RTM_NEWNETCONF) {
    if (const auto settings = parseMplsSettings(message)) {
      settings_[settings->link] = settings->input;
      observer.sawMpls(hasMpls());
      if (const model::Link* link = lookUp(links_, settings->link)) update(*link, observer);
    }
  } else if (message.type == RTM_DELNETCONF) {
    // Only lo shows that the MPLS module is gone: other links also lose settings in a rename.
    if (const auto settings = parseMplsSettings(message);
        settings && settings->link == model::kLoopback) {
      settings_.erase(model::kLoopback);
      observer.sawMpls(false);
    }
  }
}

/// A dump during which a link came or went may have skipped other links, so it is repeated.
Result<> LinkWatch::dump(std::uint16_t type, const auto& header, MessageHandler handle) {
  constexpr int kAttempts = 10;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    bool interrupted = false;
    Request request(type, NLM_F_DUMP, header);
    auto dumped = socket_.ask(request, [&](const Message& message) {
      interrupted = interrupted || (message.flags & NLM_F_DUMP_INTR) != 0;
      handle(message);
    });
    if (!dumped || !interrupted) return dumped;
  }
  return failure("the links keep changing while they are read");
}

Result<> LinkWatch::readAll(Observer& observer) {
  model::OrderedMap<IfIndex, bool> settings;
  auto dumped = dump(RTM_GETNETCONF, netconfmsg{AF_MPLS}, [&](const Message& message) {
    if (const auto one = parseMplsSettings(message)) settings[one->link] = one->input;
  });
  if (!dumped && dumped.error().code != EOPNOTSUPP) return dumped;  // that is: no MPLS
  model::OrderedMap<IfIndex, model::Link> links;
  dumped = dump(RTM_GETLINK, ifinfomsg{}, [&](const Message& message) {
    if (const auto link = parseLink(message)) links[link->index] = *link;
  });
  if (!dumped) return dumped;

  settings_ = std::move(settings);
  observer.sawMpls(hasMpls());
  for (const auto& [index, link] : std::exchange(links_, {})) {
    if (!links.contains(index)) observer.lostLink(index);
  }
  for (const auto& [index, link] : links) update(link, observer);
  return {};
}

}  // namespace agentd::kernel
