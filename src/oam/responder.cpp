#include "oam/responder.h"

#include <poll.h>

#include <array>
#include <atomic>
#include <deque>
#include <random>
#include <thread>

#include "answer_cache.h"
#include "base/log.h"
#include "icmp_error.h"

namespace agentd::oam {
namespace {

using model::Clock;

/// The sender has given up by then. The ring may also hold what came while no daemon ran.
constexpr std::chrono::seconds kOldestException{5};
constexpr size_t kMostQueued = 4096;
constexpr size_t kMostDelayed = 256;
constexpr std::chrono::milliseconds kLongestJitter{10000};
constexpr std::chrono::minutes kBetweenWarnings{10};

std::uint64_t ntpTimeOfArrival(const Arrival& arrival) {
  return ntpTimeOf(std::chrono::system_clock::now() - (Clock::now() - arrival.exception.time));
}

}  // namespace

class Responder::Threads {
 public:
  Threads(std::unique_ptr<kernel::ExceptionReader> exceptions, const Sockets& sockets,
          const Lsr& lsr, FairLock& lock)
      : exceptions_(std::move(exceptions)), sockets_(sockets), lsr_(lsr), lock_(lock) {}
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;

  ~Threads() {
    {
      const std::lock_guard guard(mutex_);
      stopping_ = true;
    }
    stop_.signal();
    hasJobs_.notify_one();
    reader_.join();
    worker_.join();
    for (const Outgoing& notice : cache_.stopNotices(Clock::now())) send(notice);
  }

 private:
  struct Job {
    kernel::Exception exception;
    bool isAnswered = false;  ///< it is only to refresh the cache
  };

  void read() {
    std::array<pollfd, 2> ready{
        {{exceptions_->descriptor(), POLLIN, 0}, {stop_.descriptor(), POLLIN, 0}}};
    while (ready[1].revents == 0) {
      for (kernel::Exception& exception : exceptions_->take()) dispatch(std::move(exception));
      warnOfExceptionsLeft();
      ::poll(ready.data(), ready.size(), -1);
    }
  }

  /// A continuity check that goes unanswered for this reason looks like a broken LSP elsewhere.
  void warnOfExceptionsLeft() {
    const std::uint64_t left = exceptions_->left();
    if (left == leftAtWarning_ || Clock::now() < nextWarning_) return;
    log::warning(
        R"({} packets got no ICMP error or echo reply, as more came than "oam-rate" allows)",
        left - std::exchange(leftAtWarning_, left));
    nextWarning_ = Clock::now() + kBetweenWarnings;
  }

  void dispatch(kernel::Exception exception) {
    const Clock::time_point now = Clock::now();
    const std::optional<Arrival> arrival = Arrival::parse(exception);
    if (!arrival || now - exception.time > kOldestException) return;
    std::optional<AnswerCache::Hit> hit;
    if (const std::optional<EchoRequest> request = EchoRequest::parse(*arrival)) {
      std::unique_lock guard(mutex_);
      hit = cache_.find(AnswerCache::keyOf(*arrival, *request), now);
      guard.unlock();
      if (hit) send(replyTo(*arrival, *request, hit->answer, ntpTimeOfArrival(*arrival)));
    }
    if (hit && !hit->needsRefresh) return;
    const std::lock_guard guard(mutex_);
    if (jobs_.size() < kMostQueued) {
      jobs_.push_back({std::move(exception), hit.has_value()});
      hasJobs_.notify_one();
    } else if (!hit) {
      exceptions_->noteLeft();
    }
  }

  void work() {
    std::vector<Job> jobs;
    while (takeJobs(jobs)) {
      // Each turn at the lock may come after a whole SET, so one turn serves several jobs.
      if (!jobs.empty()) {
        const std::lock_guard guard(lock_);
        for (const Job& job : jobs) answer(job);
      }
      while (!outbox_.empty() && outbox_.begin()->first <= Clock::now())
        send(outbox_.extract(outbox_.begin()).mapped());
    }
  }

  /// Waits for jobs, or for a delayed reply to be due. Returns false when the thread must end.
  bool takeJobs(std::vector<Job>& jobs) {
    constexpr size_t kAtOnce = 64;
    std::unique_lock guard(mutex_);
    const auto mayGoOn = [&] { return stopping_ || !jobs_.empty(); };
    if (outbox_.empty()) {
      hasJobs_.wait(guard, mayGoOn);
    } else {
      hasJobs_.wait_until(guard, outbox_.begin()->first, mayGoOn);
    }
    for (jobs.clear(); jobs.size() < kAtOnce && !jobs_.empty(); jobs_.pop_front())
      jobs.push_back(std::move(jobs_.front()));
    return !stopping_;
  }

  void answer(const Job& job) {
    const Clock::time_point now = Clock::now();
    const Arrival arrival = Arrival::parse(job.exception).value();
    if (!job.exception.isEchoRequest) {
      if (auto error = icmpErrorFor(arrival, lsr_)) outbox_.emplace(now, std::move(*error));
      return;
    }
    const std::optional<EchoRequest> request = EchoRequest::parse(arrival);
    if (!request) return;
    const std::optional<Answer> found = answerTo(arrival, request->echo, lsr_);
    {
      const std::lock_guard guard(mutex_);
      cache_.put(AnswerCache::keyOf(arrival, *request), found, now,
                 found ? stopNoticeFor(arrival, *request, *found) : std::nullopt);
    }
    if (!found || job.isAnswered) return;
    const auto jitter = std::min(request->echo.jitter, kLongestJitter).count();
    if (jitter != 0 && outbox_.size() >= kMostDelayed) return exceptions_->noteLeft();
    const std::chrono::milliseconds delay(
        std::uniform_int_distribution<std::int64_t>(0, jitter)(random_));
    outbox_.emplace(now + delay, replyTo(arrival, *request, *found, ntpTimeOfArrival(arrival)));
  }

  /// A missing route or a firewall may refuse any answer, so only the first failure is logged.
  void send(const Outgoing& outgoing) {
    const Result<> sent = sockets_.send(outgoing);
    if (!sent && !hasWarned_.exchange(true))
      log::warning("an ICMP error or echo reply was not sent: {}", sent.error().message);
  }

  std::unique_ptr<kernel::ExceptionReader> exceptions_;
  const Sockets& sockets_;
  const Lsr& lsr_;
  FairLock& lock_;
  EventFd stop_;
  std::atomic<bool> hasWarned_ = false;
  std::uint64_t leftAtWarning_ = 0;  // the reader's, as is the next
  Clock::time_point nextWarning_;

  std::mutex mutex_;  // for the next four
  std::condition_variable hasJobs_;
  std::deque<Job> jobs_;
  AnswerCache cache_;
  bool stopping_ = false;

  std::multimap<Clock::time_point, Outgoing> outbox_;  // the worker's, as is the next
  std::minstd_rand random_{std::random_device()()};
  std::thread reader_{&Threads::read, this};
  std::thread worker_{&Threads::work, this};
};

Responder::Responder(std::unique_ptr<kernel::ExceptionReader> exceptions, const Sockets& sockets,
                     const Lsr& lsr, FairLock& lock)
    : threads_(std::make_unique<Threads>(std::move(exceptions), sockets, lsr, lock)) {}

Responder::~Responder() = default;

}  // namespace agentd::oam
