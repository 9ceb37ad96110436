#pragma once

#include <cstdint>
#include <optional>

#include "probe_targets.h"

namespace agentd::dataplane {

/// Runs a continuity check for each tunnel instance that starts here and has an interval. A check
/// pauses while its instance is down for another reason, and one that has failed stays so.
class Checks {
 public:
  Checks(const Context& context, TunnelChecks& statuses, oam::Prober& prober,
         const ProbeTargets& targets)
      : context_(context),
        statuses_(statuses),
        prober_(prober),
        targets_(targets),
        editor_(context) {}

  void start();
  void sync(const model::TunnelId& tunnel);
  /// The source of a check's requests depends on this router's addresses.
  void followAddresses();
  void onStatus(oam::Session session, const model::CheckStatus& status);
  void publish();

 private:
  struct Running {
    oam::Session session{};
    oam::CheckSpec spec;
  };

  void run(const InstancePlan& instance, std::uint32_t intervalMs);
  void pause(const model::TunnelKey& key);
  /// Nothing stands for an instance without a check.
  void setStatus(const model::TunnelKey& key, const std::optional<model::CheckStatus>& status);
  bool isFailing(const model::TunnelKey& key) const;

  const Context& context_;
  TunnelChecks& statuses_;
  oam::Prober& prober_;
  const ProbeTargets& targets_;
  PersistingEditor editor_;
  model::Relation<model::TunnelId, model::Instance> checked_;
  model::OrderedMap<model::TunnelKey, Running> running_;
  model::OrderedMap<oam::Session, model::TunnelKey> sessions_;
  model::OrderedSet<model::TunnelKey> unstored_;
  std::uint64_t addresses_ = 0;  ///< the version that the checks have been made for
};

}  // namespace agentd::dataplane
