// mplsctl's only use of Net-SNMP.
#pragma once

#include <cstddef>
#include <expected>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/result.h"
#include "objects.h"
#include "values.h"

struct snmp_session;
struct snmp_pdu;

namespace agentd::ctl {

/// The exit statuses. An Error carries one as its code; an Error without a code means kFailed.
enum ExitStatus : int { kDone = 0, kFailed = 1, kBadUsage = 2, kNoAnswer = 3 };

[[nodiscard]] inline std::unexpected<Error> failWith(ExitStatus status, std::string message) {
  return std::unexpected(Error{std::move(message), status});
}

/// The SNMP version and credentials: Net-SNMP's flags, with defaults from snmp.conf.
class Credentials {
 public:
  /// This also starts Net-SNMP, so call it only once per process.
  [[nodiscard]] static Result<Credentials> of(std::vector<std::string> flags);

 private:
  friend class Client;

  std::vector<std::string> flags_;  // the session points into them
  std::shared_ptr<snmp_session> session_;
};

using Table = std::map<Oid, Row>;

struct Refusal {
  std::string status;  ///< such as "inconsistentValue"
  size_t binding = 0;  ///< from 1; zero if the agent names none
};

class Client {
 public:
  /// Returns whether to go on.
  using RowVisitor = std::function<bool(const Oid& index, Row row)>;

  /// `agent` is as for snmpget.
  [[nodiscard]] static Result<Client> open(const Credentials& credentials,
                                           const std::string& agent);

  const std::string& agent() const { return agent_; }
  /// After each answer, calls `progress` with the number of values read so far.
  void onProgress(std::function<void(size_t)> progress) { progress_ = std::move(progress); }

  [[nodiscard]] Result<Row> get(const Columns& columns, const Oid& index = {0});
  /// Reads any number of instances. The row has each by its whole OID.
  [[nodiscard]] Result<Row> getEach(const Columns& instances);
  /// The first instance of a column after `index`, as a table of one row or none.
  [[nodiscard]] Result<Table> next(const Oid& column, const Oid& index);
  /// Reads the rows whose indexes begin with `prefix`. A column that the agent lacks is left out.
  [[nodiscard]] Result<Table> walk(const Columns& columns, const Oid& prefix = {});
  /// Like walk(), but starts after the index `from`, and hands over each row once it is whole.
  [[nodiscard]] Result<> scan(const Columns& columns, const Oid& from, const RowVisitor& visit,
                              const Oid& prefix = {});
  /// Fails if the agent does not serve the module, which would otherwise look like empty tables.
  [[nodiscard]] Result<> checkServed(const mib::Module& module = mib::kLsrModule);
  /// Returns nothing if the agent accepts the SET.
  [[nodiscard]] Result<std::optional<Refusal>> set(const Assignments& assignments);
  /// Whether this is the error of a SET that got no answer.
  [[nodiscard]] static bool mayHaveSet(const Error& error);

 private:
  struct Closer {
    void operator()(snmp_session* session) const;
    void operator()(snmp_pdu* pdu) const;
  };
  using Pdu = std::unique_ptr<snmp_pdu, Closer>;
  struct Instance {
    Oid name;
    std::optional<Value> value;  ///< empty for an exception such as noSuchInstance
  };

  /// How far a walk has come in one column.
  struct Cursor {
    Oid column;
    Oid index;
    bool hasEnded = false;
  };

  /// Makes one request, puts its values into `rows`, and drops the cursors that have ended.
  [[nodiscard]] Result<> advance(std::vector<Cursor>& cursors, const Oid& prefix, Table& rows);
  /// Returns the values repetition by repetition. Each repetition has one value per name.
  [[nodiscard]] Result<std::vector<Instance>> read(int command, const std::vector<Oid>& names);
  [[nodiscard]] Result<Pdu> exchange(Pdu request);

  std::string agent_;
  std::unique_ptr<snmp_session, Closer> session_;
  std::function<void(size_t)> progress_;
  size_t valuesRead_ = 0;
  long bindingsPerBulk_ = 100;
};

}  // namespace agentd::ctl
