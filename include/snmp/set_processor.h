#pragma once

#include <absl/functional/function_ref.h>

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "snmp/mib.h"

namespace agentd::snmp {

/// The owner of the rows. A SET is tested, then committed, then either undone or settled.
class Transactor {
 public:
  /// Writes the SET's rows through the tables.
  using Writes = absl::FunctionRef<Checked<>()>;

  Transactor() = default;
  Transactor(const Transactor&) = delete;
  Transactor& operator=(const Transactor&) = delete;
  virtual ~Transactor() = default;

  /// Validates the result of `writes`, and leaves everything as it was.
  [[nodiscard]] virtual Checked<> test(Writes writes) = 0;
  /// Applies the writes durably, since the manager is answered next. A failure changes nothing.
  [[nodiscard]] virtual Checked<> commit(Writes writes) = 0;
  /// Takes back a commit, because another agent failed its part of the same SET.
  [[nodiscard]] virtual Checked<> undo() = 0;
  /// Makes the commit final. Returns a description of what it changed, which may be empty.
  virtual std::string settle() = 0;
};

struct RefusalLog {
  std::uint64_t count = 0;
  std::string last;
  std::optional<std::chrono::steady_clock::time_point> lastTime;
};

/// What a standalone agent knows about a SET, apart from its bindings in the Mib.
struct SetOrigin {
  std::string sender;        ///< such as "192.0.2.9 (user "noc")"
  std::string otherChanges;  ///< to Net-SNMP's own objects, in words
};

void logAcceptedSet(const SetOrigin& origin, const std::string& changes);

/// Takes one SET at a time through its phases. Net-SNMP calls each phase once for every
/// registration that the SET touches, so a repeated call returns the same answer.
class SetProcessor {
 public:
  /// Net-SNMP silently drops all bindings after the 10,000th, so a request with that many may have
  /// been truncated. No datagram can hold so many.
  static constexpr int kMostBindings = 9999;

  SetProcessor(const Mib& mib, Transactor& transactor) : mib_(mib), transactor_(transactor) {}

  /// The origin applies only to the SET in progress.
  void setOrigin(SetOrigin origin) { origin_ = std::move(origin); }
  /// Collects a binding. A binding that arrives after test() begins the next SET.
  void add(Binding binding);
  [[nodiscard]] const Checked<>& test();
  [[nodiscard]] const Checked<>& commit();
  [[nodiscard]] const Checked<>& undo();
  /// Ends the SET in any phase. A commit is kept, since its answer may have been sent.
  void finish();

  const RefusalLog& refusals() const { return refusals_; }

 private:
  enum class Phase { gathering, tested, committed, undone };

  void record(Checked<> outcome);

  const Mib& mib_;
  Transactor& transactor_;
  Phase phase_ = Phase::gathering;
  std::vector<Binding> bindings_;
  SetOrigin origin_;
  Checked<> outcome_;
  RefusalLog refusals_;
};

}  // namespace agentd::snmp
