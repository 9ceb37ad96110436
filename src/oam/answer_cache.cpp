#include "answer_cache.h"

namespace agentd::oam {

std::string AnswerCache::keyOf(const Arrival& arrival, const EchoRequest& request) {
  constexpr size_t kLongest = 256;
  constexpr size_t kUpToHandle = 20;  // of the UDP datagram: a sequence number and times follow
  constexpr size_t kTlvs = 40;
  const std::string_view udp = arrival.ip.payload;
  if (arrival.exception.length > kLongest || request.echo.jitter.count() != 0) return {};
  return (wire<4>(raw(arrival.exception.link)) + wire<1>(model::raw(arrival.exception.kind)) +
          wire<1>(arrival.stack.size()) + encode(arrival.stack) + wire<1>(arrival.ip.source.size()))
      .append(arrival.ip.source.view())
      .append(udp.substr(8, kUpToHandle - 8))
      .append(udp.substr(kTlvs));
}

std::optional<AnswerCache::Hit> AnswerCache::find(const std::string& key, Clock::time_point now) {
  const auto found = entries_.find(key);
  if (found == entries_.end() || now - found->second.used > kLongestGap) return std::nullopt;
  Entry& entry = found->second;
  entry.used = now;
  const bool needsRefresh = now - entry.refreshed >= kRefresh;
  if (needsRefresh) entry.refreshed = now;
  return Hit{entry.answer, needsRefresh};
}

void AnswerCache::put(const std::string& key, const std::optional<Answer>& answer,
                      Clock::time_point now, std::optional<Outgoing> stopNotice) {
  if (now >= nextSweep_) {
    std::erase_if(entries_,
                  [&](const auto& entry) { return now - entry.second.used > kLongestGap; });
    nextSweep_ = now + kRefresh;
  }
  entries_.erase(key);
  if (answer && answer->reply.code == ReturnCode::egress && !key.empty() &&
      entries_.size() < kMostEntries)
    entries_.emplace(key, Entry{*answer, now, now, std::move(stopNotice)});
}

std::vector<Outgoing> AnswerCache::stopNotices(Clock::time_point now) const {
  std::vector<Outgoing> notices;
  for (const auto& [key, entry] : entries_) {
    if (entry.stopNotice && now - entry.used <= kLongestGap) notices.push_back(*entry.stopNotice);
  }
  return notices;
}

}  // namespace agentd::oam
