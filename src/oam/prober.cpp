#include "oam/prober.h"

#include <poll.h>

#include <array>
#include <atomic>
#include <map>
#include <random>
#include <set>
#include <thread>

#include "sessions.h"

namespace agentd::oam {

class ProberThread::Loop {
 public:
  using Clock = model::Clock;

  explicit Loop(const Sockets& sockets) : sockets_(sockets) {}
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  ~Loop() {
    stopping_ = true;
    changed_.signal();
    if (thread_.joinable()) thread_.join();
  }

  void run() {
    thread_ = std::thread([this] {
      while (!stopping_) turn();
    });
  }
  const EventFd& wakeup() const { return wakeup_; }

  Result<Session> add(std::unique_ptr<SessionLogic> logic) {
    if (const Result<> usable = sockets_.check(); !usable) return passOn(usable);
    const std::lock_guard guard(mutex_);
    if (!replies_) {
      Result<ReplySocket> opened = ReplySocket::open(lastHandle_);
      if (!opened) return passOn(opened);
      replies_ = std::move(*opened);
    }
    constexpr std::uint32_t kMask = ReplySocket::kHandleMask;
    do lastHandle_ = (lastHandle_ & kMask) | ((lastHandle_ + 1) & ~kMask);
    while (sessions_.contains(Session{lastHandle_}));
    const Session session{lastHandle_};
    sessions_[session] = std::move(logic);
    update(session, [](SessionLogic& /*logic*/) {});
    changed_.signal();
    return session;
  }

  /// Checks start in different steps of 10 ms, and so stay spread out. Those of one step share a
  /// wake-up.
  Clock::time_point startOfCheck() {
    constexpr std::chrono::milliseconds kStep{10};
    const Clock::duration now = Clock::now().time_since_epoch();
    return Clock::time_point((now / kStep + 1 + checksStarted_++ % 10) * kStep);
  }

  void stop(Session session) {
    const std::lock_guard guard(mutex_);
    if (const auto node = sessions_.extract(session))
      timers_.erase({*node.mapped()->due(), session});
    changed_.signal();
  }

  std::vector<SessionEvent> takeEvents() {
    const std::lock_guard guard(mutex_);
    return std::exchange(events_, {});
  }

 private:
  void turn() {
    std::unique_lock guard(mutex_);
    // All replies are read before any timer runs, so that none that has come counts as missed.
    const Clock::time_point now = Clock::now();
    readReplies();
    while (!timers_.empty() && timers_.begin()->first <= now) {
      const Session session = timers_.begin()->second;
      const std::vector<Outgoing> packets = onTimer(session);
      guard.unlock();
      Result<> sent;
      for (const Outgoing& packet : packets) {
        if (Result<> one = sockets_.send(packet); !one) sent = std::move(one);
      }
      guard.lock();
      if (!sent) update(session, [&](SessionLogic& logic) { logic.onSendFailure(sent.error()); });
    }
    if (sessions_.empty()) replies_.reset();  // so that an idle daemon has no open port
    std::array<pollfd, 2> ready{
        {{changed_.descriptor(), POLLIN, 0}, {replies_ ? replies_->descriptor() : -1, POLLIN, 0}}};
    const Deadline next = timers_.empty() ? Deadline() : timers_.begin()->first;
    guard.unlock();
    ::poll(ready.data(), ready.size(), pollTimeout(next));
    if (ready[0].revents != 0) changed_.clear();
  }

  void readReplies() {
    constexpr int kMostAtOnce = 65536;  // more than the socket holds
    for (int count = 0; replies_ && count < kMostAtOnce; ++count) {
      const std::optional<ReplySocket::Received> received = replies_->receive();
      if (!received) return;
      const std::optional<Echo> echo = parseEcho(received->data);
      if (!echo || echo->type != Echo::Type::reply) continue;
      update(Session{echo->handle},
             [&](SessionLogic& logic) { logic.onReply(received->source, *echo, Clock::now()); });
    }
  }

  std::vector<Outgoing> onTimer(Session session) {
    std::vector<Outgoing> packets;
    update(session, [&](SessionLogic& logic) {
      std::optional<Request> request = logic.onTimer(Clock::now());
      if (!request) return;
      request->echo.handle = model::raw(session);
      request->echo.sent = ntpTimeOf(std::chrono::system_clock::now());
      packets = packetsOf(std::move(*request), logic.target(), replies_->port());
    });
    return packets;
  }

  /// Lets `act` work on a session, if that still exists, and then follows its timer and its events.
  void update(Session session, absl::FunctionRef<void(SessionLogic&)> act) {
    const auto found = sessions_.find(session);
    if (found == sessions_.end()) return;
    SessionLogic& logic = *found->second;
    timers_.erase({*logic.due(), session});
    act(logic);
    for (auto& what : logic.takeEvents()) {
      if (events_.empty()) wakeup_.signal();
      events_.push_back({session, std::move(what)});
    }
    if (logic.due()) {
      timers_.insert({*logic.due(), session});
    } else {
      sessions_.erase(found);
    }
  }

  const Sockets& sockets_;
  EventFd changed_;
  EventFd wakeup_;
  std::atomic<bool> stopping_ = false;
  std::atomic<std::uint32_t> checksStarted_ = 0;
  std::thread thread_;

  std::mutex mutex_;  // for the rest
  std::optional<ReplySocket> replies_;
  std::uint32_t lastHandle_ = std::random_device()();
  std::map<Session, std::unique_ptr<SessionLogic>> sessions_;
  std::set<std::pair<Clock::time_point, Session>> timers_;
  std::vector<SessionEvent> events_;
};

ProberThread::ProberThread(const Sockets& sockets) : loop_(std::make_unique<Loop>(sockets)) {}
ProberThread::~ProberThread() = default;

void ProberThread::run() { loop_->run(); }
const EventFd& ProberThread::wakeup() const { return loop_->wakeup(); }

Result<Session> ProberThread::start(ProbeSpec spec) {
  return loop_->add(std::make_unique<ProbeRun>(std::move(spec), model::Clock::now()));
}

Result<Session> ProberThread::start(const CheckSpec& spec) {
  return loop_->add(std::make_unique<ContinuityCheck>(spec, loop_->startOfCheck()));
}

void ProberThread::stop(Session session) { loop_->stop(session); }
std::vector<SessionEvent> ProberThread::takeEvents() { return loop_->takeEvents(); }

}  // namespace agentd::oam
