// Everything Net-SNMP.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "outcome.h"
#include "values.h"

struct snmp_session;
struct snmp_pdu;

namespace agentd::ctl {

/// How to speak to agents: Net-SNMP's flags, over what snmp.conf says.
class Credentials {
 public:
  /// Starts the library, so a process makes one.
  [[nodiscard]] static Result<Credentials> of(std::vector<std::string> flags);

 private:
  friend class Client;

  std::vector<std::string> flags_;  // the session points into them
  std::shared_ptr<snmp_session> session_;
};

/// Rows by their indexes.
using Table = std::map<Oid, Row>;

struct Refusal {
  std::string status;  ///< such as "inconsistentValue"
  size_t binding = 0;  ///< from 1; zero if the agent names none
};

class Client {
 public:
  /// `agent` is as for snmpget.
  [[nodiscard]] static Result<Client> open(const Credentials& credentials,
                                           const std::string& agent);

  [[nodiscard]] const std::string& agent() const { return agent_; }
  /// Has `progress` told, after each answer, how many values have been read.
  void onProgress(std::function<void(size_t)> progress) { progress_ = std::move(progress); }

  [[nodiscard]] Result<Row> get(const Columns& columns, const Oid& index = {0});
  /// The first instance of a column after `index`, as a table of one row or none.
  [[nodiscard]] Result<Table> next(const Oid& column, const Oid& index);
  /// The rows whose indexes are `prefix` and more. A column that the agent lacks is left out.
  [[nodiscard]] Result<Table> walk(const Columns& columns, const Oid& prefix = {});
  /// Nothing if the agent accepts.
  [[nodiscard]] Result<std::optional<Refusal>> set(const Assignments& assignments);

 private:
  struct Closer {
    void operator()(snmp_session* session) const;
    void operator()(snmp_pdu* pdu) const;
  };
  using Pdu = std::unique_ptr<snmp_pdu, Closer>;
  struct Instance {
    Oid name;
    std::optional<Value> value;  ///< none at an exception
  };

  /// The values of one round after another, each with one for each of `names`.
  [[nodiscard]] Result<std::vector<Instance>> read(int command, const std::vector<Oid>& names);
  [[nodiscard]] Result<Pdu> exchange(Pdu request);

  std::string agent_;
  std::unique_ptr<snmp_session, Closer> session_;
  std::function<void(size_t)> progress_;
  size_t valuesRead_ = 0;
  long bindingsPerBulk_ = 100;
};

}  // namespace agentd::ctl
