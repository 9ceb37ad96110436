#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <ratio>

#include "snmp/syntax.h"

namespace agentd::snmp {

/// The master's sysUpTime. Events record the steady clock, which a restart does not disturb, and
/// are converted to TimeStamps only when they are read.
class Uptime {
 public:
  using Clock = std::chrono::steady_clock;
  using Ticks = std::chrono::duration<std::int64_t, std::centi>;

  void synchronise(Ticks now) { start_ = Clock::now() - now; }

  /// The syntax of a TimeStamp. An event from before the master started reads as zero.
  Syntax<Clock::time_point> timeStamp() const {
    const auto encode = [this](const Clock::time_point& time) {
      const auto ticks = std::chrono::duration_cast<Ticks>(std::max(time, start_) - start_);
      return Value{Type::timeTicks, ticks.count() % (std::int64_t{1} << 32)};
    };
    return {{Type::timeTicks, {}}, encode, {}};
  }

 private:
  Clock::time_point start_ = Clock::now();
};

}  // namespace agentd::snmp
