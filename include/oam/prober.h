// Sends echo requests, for probes and for continuity checks.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "base/threads.h"
#include "model/observed_oam.h"
#include "oam/fec.h"
#include "oam/sockets.h"

namespace agentd::oam {

/// One way by which a request leaves this router.
struct Exit {
  IfIndex link{};
  Address linkLayer{};
  Labels labels{};
  std::uint8_t trafficClass = 0;
  std::uint32_t mark = 0;  ///< see kernel::Datapath::markOf()
  bool isTunnel = false;   ///< `link` is a tunnel interface, which adds the labels

  bool operator==(const Exit&) const = default;
};

struct Target {
  std::vector<Exit> exits;  ///< each gets a copy of each request
  Fec fec;
  Address source;

  bool operator==(const Target&) const = default;
};

struct ProbeSpec {
  Target target;
  model::Probe row;
  bool isTree = false;  ///< several routers may answer each request
  std::vector<model::ProbeResult::Onward> firstHops{};
};

struct CheckSpec {
  Target target;
  std::chrono::milliseconds interval{};
  size_t replies = 1;      ///< that each request needs: one for each exit that shares the load
  bool isFailing = false;  ///< at its start

  bool operator==(const CheckSpec&) const = default;
};

/// A probe or a check. It is also the sender's handle in the requests.
enum class Session : std::uint32_t {};

/// A probe has some results and then its last status. A check reports each change.
struct SessionEvent {
  Session session{};
  std::variant<model::ProbeResult, model::ProbeStatus, model::CheckStatus> what;
};

/// No call waits for the network.
class Prober {
 public:
  Prober() = default;
  Prober(const Prober&) = delete;
  Prober& operator=(const Prober&) = delete;
  virtual ~Prober() = default;

  [[nodiscard]] virtual Result<Session> start(ProbeSpec spec) = 0;
  [[nodiscard]] virtual Result<Session> start(const CheckSpec& spec) = 0;
  /// Events of the session may still come.
  virtual void stop(Session session) = 0;
  [[nodiscard]] virtual std::vector<SessionEvent> takeEvents() = 0;
};

/// Runs the sessions in a thread of its own, which never takes the daemon's lock.
class ProberThread final : public Prober {
 public:
  /// `sockets` must outlive it.
  explicit ProberThread(const Sockets& sockets);
  ~ProberThread() override;

  /// No session runs before this call. The thread inherits the caller's privileges.
  void run();
  /// Is signalled when there are new events.
  const EventFd& wakeup() const;

  Result<Session> start(ProbeSpec spec) override;
  Result<Session> start(const CheckSpec& spec) override;
  void stop(Session session) override;
  std::vector<SessionEvent> takeEvents() override;

 private:
  class Loop;

  std::unique_ptr<Loop> loop_;
};

}  // namespace agentd::oam
