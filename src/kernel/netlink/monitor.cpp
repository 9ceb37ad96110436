#include "monitor.h"

#include <cerrno>

#include "base/log.h"
#include "route_messages.h"

namespace agentd::kernel {
namespace {

/// More than the socket holds, so that only a continuing flood can leave events unread.
constexpr int kEventsPerPoll = 32768;
/// A datagram of a dump holds some 500 routes.
constexpr int kDatagramsPerPoll = 4;

Label after(Label label) { return Label{raw(label) + 1}; }

}  // namespace

void RouteReading::reportGapUpTo(Label end, Observer& observer) {
  while (next_ < end) {
    const auto changed = hadEvent_.lower_bound(next_);
    const Label stop = changed == hadEvent_.end() ? end : std::min(end, *changed);
    if (next_ < stop) observer.lostRoutes({next_, Label{raw(stop) - 1}});
    next_ = after(stop);
  }
  next_ = after(end);
}

void RouteReading::sawDumped(Label label, Route route, Observer& observer) {
  reportGapUpTo(label, observer);
  if (!hadEvent_.contains(label)) observer.sawRoute(label, std::move(route));
}

Result<std::unique_ptr<Monitor>> Monitor::open() {
  auto events =
      Socket::subscribe({RTNLGRP_LINK, RTNLGRP_MPLS_ROUTE, RTNLGRP_MPLS_NETCONF, RTNLGRP_TC});
  auto dumps = Socket::open();
  auto queries = Socket::open();
  for (const auto* socket : {&events, &dumps, &queries}) {
    if (!*socket) return passOn(*socket);
  }
  return std::make_unique<Monitor>(std::move(*events), std::move(*dumps), std::move(*queries));
}

Monitor::Monitor(Socket events, Socket dumps, Socket queries)
    : events_(std::move(events)), dumps_(std::move(dumps)), queries_(std::move(queries)) {}

bool Monitor::poll(Observer& observer) {
  // Events that are still queued are older than a dump would be, so they go first.
  const bool drained = readEvents(observer);
  Result<> outcome;
  if (linksStale_ && drained) outcome = readLinksAgain(observer);
  if (outcome && !linksStale_) outcome = readRoutes(observer);
  const std::string failure = outcome ? "" : outcome.error().message;
  if (std::exchange(lastFailure_, failure) != failure && !outcome) {
    log::warning("cannot read the kernel's state, and will try again: {}", failure);
  }
  return linksStale_ || routesStale_ || reading_;
}

bool Monitor::readEvents(Observer& observer) {
  for (int count = 0; count < kEventsPerPoll; ++count) {
    if (const Result<Bytes> datagram = events_.receive()) {
      forEachMessage(*datagram, [&](const Message& message) { handle(message, observer); });
    } else if (datagram.error().code == EAGAIN) {
      return true;
    } else {
      // A dump that is under way continues, or under a steady flood no dump would ever finish.
      linksStale_ = routesStale_ = true;
      observer.lostEvents();
    }
  }
  return false;
}

void Monitor::handle(const Message& message, Observer& observer) {
  if (message.type == RTM_NEWROUTE || message.type == RTM_DELROUTE) {
    auto parsed = parseRoute(message);
    if (!parsed) return;
    if (reading_) reading_->sawEventAt(parsed->label);
    if (message.type == RTM_NEWROUTE) {
      observer.sawRoute(parsed->label, std::move(parsed->route));
    } else {
      observer.lostRoutes({parsed->label, parsed->label});
    }
  } else if (message.type == RTM_NEWTFILTER || message.type == RTM_DELTFILTER ||
             message.type == RTM_DELQDISC) {
    const auto link =
        static_cast<std::uint32_t>(read<tcmsg>(message.payload).value_or(tcmsg{}).tcm_ifindex);
    if (link != TCM_IFINDEX_MAGIC_BLOCK) return observer.sawFiltersChange(IfIndex{link});
    for (const auto& [index, any] : links_.links()) observer.sawFiltersChange(index);
  } else {
    links_.handle(message, observer);
  }
}

Result<> Monitor::readLinksAgain(Observer& observer) {
  if (auto read = links_.readAll(observer); !read) return read;
  linksStale_ = false;
  for (const auto& [index, link] : links_.links()) observer.sawFiltersChange(index);
  return {};
}

Result<> Monitor::readRoutes(Observer& observer) {
  if (!reading_ && routesStale_) {
    if (!links_.hasMpls()) {
      // Without the module, this dump would be answered with the routes of all other families.
      routesStale_ = false;
      RouteReading().finish(observer);
      return {};
    }
    Request request(RTM_GETROUTE, NLM_F_DUMP, routeQueryHeader());
    if (auto sent = dumps_.send(request); !sent) return sent;
    routesStale_ = false;
    reading_.emplace();
  }
  for (int count = 0; reading_ && count < kDatagramsPerPoll; ++count) {
    const Result<bool> done = dumps_.readAnswer([&](const Message& message) {
      if (auto parsed = parseRoute(message)) {
        reading_->sawDumped(parsed->label, std::move(parsed->route), observer);
      }
    });
    if (!done) {
      reading_.reset();
      routesStale_ = true;
      return passOn(done);
    }
    if (*done) std::exchange(reading_, std::nullopt)->finish(observer);
  }
  return {};
}

}  // namespace agentd::kernel
