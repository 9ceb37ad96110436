#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "tunnel_state_table.h"

namespace agentd::dataplane {

/// Turns the changes on the board into the tunnels' history, the log and notifications. They are
/// published together and only between SETs, so that one which is undone leaves no trace.
class TunnelHistoryRecorder {
 public:
  TunnelHistoryRecorder(model::Model& model, TunnelStateTable& board, Remember remember,
                        Announce announce)
      : editor_(model, std::move(remember)), board_(board), announce_(std::move(announce)) {}

  /// What is found at the start is history, but no news.
  void publish(bool isNews);
  /// Drops the history of rows that an earlier daemon destroyed just before it died.
  void dropOrphans();

 private:
  void publish(const model::TunnelId& tunnel, const TunnelReport& before);
  void publishInstances(const model::TunnelId& tunnel, const TunnelReport& before,
                        const TunnelReport& now);
  void publishDestinations(const TunnelReport& before, const TunnelReport& now);
  void publishMove(const model::TunnelId& tunnel, const TunnelReport& before,
                   const TunnelReport& now);
  /// Returns whether the row went from down to up, or from up to down.
  template <class Kept>
  bool advance(const typename Kept::Key& key, model::OperStatus status, std::uint32_t lspsUp,
               std::uint32_t path, const model::Index& branch = {});
  void logChange(const std::string& name, const model::PathState* before,
                 const model::PathState& now);
  [[nodiscard]] bool mayLog() { return ++lines_ <= kLinesAtOnce; }
  void tell(const model::Event& event) const;

  static constexpr size_t kLinesAtOnce = 20;

  PersistingEditor editor_;
  TunnelStateTable& board_;
  Announce announce_;
  // These hold during one publication.
  model::Clock::time_point now_;
  bool isNews_ = false;
  size_t lines_ = 0;
};

}  // namespace agentd::dataplane
