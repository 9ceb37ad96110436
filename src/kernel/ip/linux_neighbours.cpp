#include "linux_neighbours.h"

#include <linux/if_addr.h>
#include <linux/rtnetlink.h>

#include <cerrno>

#include "netlink/neighbour_messages.h"

namespace agentd::kernel {

Result<NeighbourEntry> LinuxNeighbours::read(const model::Neighbour& neighbour) {
  if (!events_) {
    Result<Socket> opened = Socket::subscribe({RTNLGRP_NEIGH});
    if (!opened) return passOn(opened);
    if (const auto added = sockets_.add(opened->descriptor()); !added) return passOn(added);
    events_ = std::move(*opened);
  }
  Request request(RTM_GETNEIGH, 0, neighbourHeader(neighbour));
  request.putOctets(NDA_DST, neighbour.address.view());
  NeighbourEntry entry;
  const Result<> asked = requests_.ask(request, [&](const Message& message) {
    if (const auto parsed = parseNeighbour(message)) entry = parsed->second;
  });
  if (!asked && asked.error().code != ENOENT) return passOn(asked);
  return entry;
}

Result<> LinuxNeighbours::ask(const model::Neighbour& neighbour, const NeighbourEntry& entry) {
  using enum NeighbourEntry::State;
  ndmsg header = neighbourHeader(neighbour);
  // A known neighbour is asked by unicast, and its traffic flows meanwhile.
  if (entry.state == reachable || entry.state == stale) {
    header.ndm_state = NUD_PROBE;
  } else {
    header.ndm_flags = NTF_USE;
  }
  Request request(RTM_NEWNEIGH, entry.state == absent ? NLM_F_CREATE : 0, header);
  request.putOctets(NDA_DST, neighbour.address.view());
  return requests_.ask(request);
}

Neighbours::Events LinuxNeighbours::poll() {
  constexpr int kEventsAtOnce = 512;
  Events events;
  for (int count = 0; events_ && count < kEventsAtOnce; ++count) {
    const Result<Bytes> datagram = events_->receive();
    if (!datagram && datagram.error().code == EAGAIN) break;
    forEachMessage(datagram.value_or(Bytes()), [&](const Message& message) {
      if (auto parsed = parseNeighbour(message)) events.push_back(*parsed);
    });
  }
  return events;
}

const OwnAddresses& AddressCache::get() {
  if (!events_) {
    Result<Socket> opened = Socket::subscribe({RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR});
    if (opened) events_ = std::move(*opened);
    isStale_ = true;
  }
  while (events_) {
    const Result<Bytes> event = events_->receive();
    if (!event && event.error().code != ENOBUFS) break;
    isStale_ = true;
  }
  if (!isStale_) return addresses_;
  OwnAddresses found{{}, addresses_.version + 1};
  Request request(RTM_GETADDR, NLM_F_DUMP, ifaddrmsg{});
  isStale_ = !requests_.ask(request, [&](const Message& message) {
    const auto address = parseOwnAddress(message);
    if (!address) return;
    found.onLinks.insert({address->second.link, address->first});
    found.byAddress.insert(*address);
  });
  if (!isStale_) addresses_ = std::move(found);
  return addresses_;
}

}  // namespace agentd::kernel
