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

/// Whoever keeps the rows. A SET is tested, then committed, then either undone or settled.
class Transactor {
 public:
  /// Writes the SET's rows through the tables.
  using Writes = absl::FunctionRef<Checked<>()>;

  Transactor() = default;
  Transactor(const Transactor&) = delete;
  Transactor& operator=(const Transactor&) = delete;
  virtual ~Transactor() = default;

  /// Judges the result of `writes`, and leaves everything as it was.
  [[nodiscard]] virtual Checked<> test(Writes writes) = 0;
  /// Makes the result real, for good: the manager is answered next. On failure, nothing changed.
  [[nodiscard]] virtual Checked<> commit(Writes writes) = 0;
  /// Takes back a commit, because another agent failed its part of the same SET.
  [[nodiscard]] virtual Checked<> undo() = 0;
  /// The commit stands. Returns what it changed, in words; an empty text if that is nothing.
  virtual std::string settle() = 0;
};

/// The SETs that were refused.
struct RefusalLog {
  std::uint64_t count = 0;
  std::string last;
  std::optional<std::chrono::steady_clock::time_point> lastTime;
};

/// What a standalone agent knows of a SET beyond the bindings that are ours.
struct SetOrigin {
  std::string sender;        ///< such as "192.0.2.9 (user "noc")"
  std::string otherChanges;  ///< to Net-SNMP's own objects, in words
};

/// Writes the log's one line for a SET that was accepted.
void logAcceptedSet(const SetOrigin& origin, const std::string& changes);

/// Carries one SET at a time through its phases. Net-SNMP calls each phase once for every
/// registration that the SET touches, so each may be called again and gives the same answer.
class SetProcessor {
 public:
  /// Net-SNMP drops all bindings after the 10,000th without a word, so a request that has that many
  /// may be a part of what was sent. No datagram holds as many.
  static constexpr int kMostBindings = 9999;

  SetProcessor(const Mib& mib, Transactor& transactor) : mib_(mib), transactor_(transactor) {}

  /// Holds for the SET that is under way.
  void setOrigin(SetOrigin origin) { origin_ = std::move(origin); }
  /// Gathers a binding. One that follows a test begins the next SET.
  void add(Binding binding);
  [[nodiscard]] const Checked<>& test();
  [[nodiscard]] const Checked<>& commit();
  [[nodiscard]] const Checked<>& undo();
  /// Ends the SET in whatever phase it is. A commit stands, since its answer may have been sent.
  void finish();

  [[nodiscard]] const RefusalLog& refusals() const { return refusals_; }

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
