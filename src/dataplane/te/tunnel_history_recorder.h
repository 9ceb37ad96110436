#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "tunnel_state_table.h"

namespace agentd::dataplane {

/// Turns changes in the TunnelStateTable into up times, log lines and notifications.
class TunnelHistoryRecorder {
 public:
  TunnelHistoryRecorder(const Context& context, TunnelStateTable& states)
      : context_(context), editor_(context), states_(states) {}

  /// State found at start-up updates the tunnel's history but sends no notification.
  void publish();
  /// Drops the history of rows that an earlier daemon destroyed just before it died.
  void dropOrphans();

 private:
  void publish(const model::TunnelId& tunnel, const TunnelReport& before);
  void publishInstances(const model::TunnelId& tunnel, const TunnelReport& before,
                        const TunnelReport& now);
  void publishDestinations(const TunnelReport& before, const TunnelReport& now);
  void publishMove(const model::TunnelId& tunnel, const TunnelReport& before,
                   const TunnelReport& now);
  /// Updates a row's history. Returns whether the row went from down to up, or from up to down.
  template <class Kept>
  bool advance(const Kept::Key& key, model::OperStatus status, std::uint32_t lspsUp,
               std::uint32_t path, const model::Index& branch = {});
  void logChange(const std::string& name, const model::PathState* before,
                 const model::PathState& now);
  [[nodiscard]] bool mayLog() { return ++lines_ <= kLinesAtOnce; }
  void notify(const model::Event& event) const;

  static constexpr size_t kLinesAtOnce = 20;

  const Context& context_;
  PersistingEditor editor_;
  TunnelStateTable& states_;
  // These are valid during one publish().
  model::Clock::time_point now_;
  bool notifies_ = false;
  size_t lines_ = 0;
};

}  // namespace agentd::dataplane
