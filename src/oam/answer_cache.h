#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "echo_answer.h"

namespace agentd::oam {

/// The "egress" answers to recent echo requests, for those that repeat them.
class AnswerCache {
 public:
  using Clock = model::Clock;

  struct Hit {
    Answer answer;
    bool needsRefresh = false;
  };

  /// All that the answer to a request depends on, with its sender's handle. Empty if that is long.
  [[nodiscard]] static std::string keyOf(const Arrival& arrival, const EchoRequest& request);

  /// At most one hit in each second asks for a refresh.
  [[nodiscard]] std::optional<Hit> find(const std::string& key, Clock::time_point now);
  /// Anything but an "egress" answer removes the entry. `stopNotice` is for its sender.
  void put(const std::string& key, const std::optional<Answer>& answer, Clock::time_point now,
           std::optional<Outgoing> stopNotice = {});
  /// The notices for the senders that are still asking.
  [[nodiscard]] std::vector<Outgoing> stopNotices(Clock::time_point now) const;

 private:
  static constexpr std::chrono::seconds kRefresh{1};
  /// A slower sender can wait for the daemon's lock, and so always gets a fresh answer.
  static constexpr std::chrono::seconds kLongestGap{3};
  static constexpr size_t kMostEntries = 8192;

  struct Entry {
    Answer answer;
    Clock::time_point refreshed;
    Clock::time_point used;
    std::optional<Outgoing> stopNotice;
  };

  std::map<std::string, Entry> entries_;
  Clock::time_point nextSweep_;
};

}  // namespace agentd::oam
