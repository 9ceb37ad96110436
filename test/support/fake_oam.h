#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "kernel/neighbours.h"
#include "oam/prober.h"

namespace agentd::test {

/// All neighbours are static, unless a test says otherwise.
class FakeNeighbours final : public kernel::Neighbours {
 public:
  using State = kernel::NeighbourEntry::State;

  void set(const model::Neighbour& neighbour, State state) {
    events_.emplace_back(neighbour, entries_[neighbour] = {state, model::Address("learnt")});
  }
  [[nodiscard]] int asked() const { return asked_; }

  Result<kernel::NeighbourEntry> read(const model::Neighbour& neighbour) override {
    const auto found = entries_.find(neighbour);
    return found != entries_.end() ? found->second
                                   : kernel::NeighbourEntry{State::fixed, model::Address("static")};
  }
  Result<> ask(const model::Neighbour& neighbour,
               const kernel::NeighbourEntry& /*entry*/) override {
    ++asked_;
    entries_[neighbour].state = State::asking;
    return {};
  }
  Events poll() override { return std::exchange(events_, {}); }

 private:
  std::map<model::Neighbour, kernel::NeighbourEntry> entries_;
  Events events_;
  int asked_ = 0;
};

/// Keeps the sessions, and sends nothing.
struct FakeProber final : oam::Prober {
  Result<oam::Session> start(oam::ProbeSpec spec) override {
    return probes.emplace(oam::Session{++last}, std::move(spec)).first->first;
  }
  Result<oam::Session> start(const oam::CheckSpec& spec) override {
    return checks.emplace(oam::Session{++last}, spec).first->first;
  }
  void stop(oam::Session session) override {
    probes.erase(session);
    checks.erase(session);
  }
  std::vector<oam::SessionEvent> takeEvents() override { return std::exchange(events, {}); }

  std::uint32_t last = 0;
  std::map<oam::Session, oam::ProbeSpec> probes;
  std::map<oam::Session, oam::CheckSpec> checks;
  std::vector<oam::SessionEvent> events;
};

}  // namespace agentd::test
