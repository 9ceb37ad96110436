// Builds one SET and sends it.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "commands.h"
#include "json.h"
#include "releases.h"

namespace agentd::ctl {

/// A SET as `--json` shows it.
[[nodiscard]] Json jsonOfBindings(const Assignments& assignments);
/// Prints a SET as the snmpset command that would send it.
void printSnmpset(const Options& options, const Assignments& assignments);

class Change {
 public:
  using Writer = std::function<Result<>(Change&)>;

  /// Calls `write` to build the SET, then sends it, or prints it with --dry-run. If another manager
  /// takes the same indexes first, the SET is built and sent again.
  [[nodiscard]] static Result<> make(const Context& context, const Writer& write);
  /// The same, but it returns the SET in place of printing it.
  [[nodiscard]] static Result<Assignments> carryOut(const Context& context, const Writer& write);

  const Context& context() const { return context_; }
  Releases& releases() { return releases_; }
  /// Whether the rows that are created from now on are nonVolatile. At first, --persistent says.
  bool isPersistent() const { return isPersistent_; }
  void setPersistent(bool isPersistent) { isPersistent_ = isPersistent; }

  /// Returns the index that an IndexNext object offers. Further calls return the following ones.
  [[nodiscard]] Result<std::string> newIndex(const Oid& indexNext);
  [[nodiscard]] Result<std::uint32_t> newNumber(const Oid& indexNext);

  void put(const Oid& column, const Oid& index, char type, Value value);
  void create(const Oid& rowStatus, const Oid& storage, const Oid& index);
  void destroy(const Oid& rowStatus, const Oid& index);
  /// If the SET is refused and this instance has gone, the SET is built and sent again.
  void dependOn(const Oid& instance) { needed_.push_back(instance); }
  /// The warning goes to standard error, unless the change fails.
  void warn(std::string text) { warnings_.push_back(std::move(text)); }

 private:
  /// Why a SET was not made.
  struct SetFailure {
    enum class Kind {
      certain,    ///< another try would end the same way
      overtaken,  ///< another manager has taken the indexes, or removed a row that is needed
      doubtful,   ///< other managers' SETs may be the cause, or have hidden it
    };
    Kind kind = Kind::certain;
    Error error;
  };

  explicit Change(const Context& context)
      : context_(context), isPersistent_(context.options.persistent) {}

  /// Returns nothing if the agent accepts the SET.
  [[nodiscard]] std::optional<SetFailure> send();
  [[nodiscard]] SetFailure diagnose(const Refusal& refusal, Number refusalsBefore);
  /// Whether the IndexNext objects still offer what they did, according to `scalars`.
  bool isCurrent(const Row& scalars) const;
  [[nodiscard]] bool anyNewRowExists();
  [[nodiscard]] bool anyNeededIsGone();

  /// Reads an IndexNext object into `offers_`. Fails if it offers no index.
  [[nodiscard]] Result<> askFor(const Oid& indexNext);
  [[nodiscard]] Result<> destroyUnused();

  const Context& context_;
  bool isPersistent_;
  Releases releases_;
  Assignments assignments_;
  Columns newRows_;  ///< the RowStatus instances of the rows being created
  Columns needed_;
  std::vector<std::string> warnings_;
  Columns indexesAsked_;
  Row offers_;
  std::map<Oid, std::string> lastIndexes_;
  std::map<Oid, std::uint32_t> lastNumbers_;
};

}  // namespace agentd::ctl
