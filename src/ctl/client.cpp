#include "client.h"

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
// clang-format on

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iterator>

#include "base/text.h"

namespace agentd::ctl {
namespace {

constexpr std::string_view kMayHaveSet = "; the change may have been made";

std::vector<oid> nativeOf(const Oid& name) { return {name.begin(), name.end()}; }

Oid oidOf(const oid* arcs, size_t count) { return {arcs, arcs + count}; }

std::optional<Value> valueIn(const netsnmp_variable_list& variable) {
  switch (variable.type) {
    case ASN_INTEGER:
    case ASN_COUNTER:
    case ASN_GAUGE:
    case ASN_TIMETICKS: return std::uint64_t{static_cast<std::uint32_t>(*variable.val.integer)};
    case ASN_COUNTER64:
      return std::uint64_t{variable.val.counter64->high} << 32U | variable.val.counter64->low;
    case ASN_OBJECT_ID: return oidOf(variable.val.objid, variable.val_len / sizeof(oid));
    case ASN_IPADDRESS:
    case ASN_OCTET_STR:
      return std::string(variable.val.string, variable.val.string + variable.val_len);
    default: return std::nullopt;
  }
}

void addAssignment(netsnmp_pdu& pdu, const Assignment& assignment) {
  const std::vector<oid> name = nativeOf(assignment.name);
  const auto add = [&](u_char type, const void* data, size_t size) {
    snmp_pdu_add_variable(&pdu, name.data(), name.size(), type, data, size);
  };
  if (const auto* octets = std::get_if<std::string>(&assignment.value)) {
    add(ASN_OCTET_STR, octets->data(), octets->size());
  } else if (const auto* arcs = std::get_if<Oid>(&assignment.value)) {
    add(ASN_OBJECT_ID, nativeOf(*arcs).data(), arcs->size() * sizeof(oid));
  } else {
    const auto number = static_cast<long>(std::get<std::uint64_t>(assignment.value));
    add(assignment.type == 'u' ? ASN_GAUGE : ASN_INTEGER, &number, sizeof number);
  }
}

std::string nameOfError(long status) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"noError", "tooBig", "noSuchName", "badValue", "readOnly", "genErr", "noAccess", "wrongType",
       "wrongLength", "wrongEncoding", "wrongValue", "noCreation", "inconsistentValue",
       "resourceUnavailable", "commitFailed", "undoFailed", "authorizationError", "notWritable",
       "inconsistentName"});
  const auto place = static_cast<size_t>(status);
  return place < kNames.size() ? std::string(kNames.at(place)) : std::format("error {}", status);
}

std::string lastErrorOf(netsnmp_session& session) {
  char* text = nullptr;
  snmp_error(&session, nullptr, nullptr, &text);
  return std::unique_ptr<char, decltype(&std::free)>(text, std::free).get();
}

}  // namespace

Result<Credentials> Credentials::of(std::vector<std::string> flags) {
  netsnmp_set_mib_directory("");
  ::setenv("MIBS", "", 1);                // NOLINT(concurrency-mt-unsafe): there is one thread
  set_persistent_directory("/dev/null");  // or it would make a folder for certificates
  netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE, 1);
  netsnmp_register_loghandler(NETSNMP_LOGHANDLER_STDERR, LOG_WARNING);

  Credentials credentials;
  credentials.flags_ = std::move(flags);
  credentials.flags_.insert(credentials.flags_.begin(), "mplsctl");
  credentials.flags_.emplace_back("localhost");  // the parser wants one; open() gives the real one
  std::vector<char*> arguments;
  arguments.reserve(credentials.flags_.size());
  for (std::string& flag : credentials.flags_) arguments.push_back(flag.data());
  credentials.session_ = std::make_shared<netsnmp_session>();
  netsnmp_session& session = *credentials.session_;
  if (netsnmp_parse_args(static_cast<int>(arguments.size()), arguments.data(), &session, nullptr,
                         nullptr, NETSNMP_PARSE_ARGS_NOLOGGING | NETSNMP_PARSE_ARGS_NOZERO) < 0) {
    return failWith(kBadUsage, "Net-SNMP does not take these flags");
  }
  if (session.version == SNMP_VERSION_3 && session.securityName == nullptr &&
      netsnmp_ds_get_string(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_SECNAME) == nullptr) {
    return failWith(kBadUsage, "give -c COMMUNITY or -u USER, or put them in snmp.conf");
  }
  return credentials;
}

void Client::Closer::operator()(snmp_session* session) const { snmp_close(session); }
void Client::Closer::operator()(snmp_pdu* pdu) const { snmp_free_pdu(pdu); }

Result<Client> Client::open(const Credentials& credentials, const std::string& agent) {
  Client client;
  client.agent_ = agent;
  netsnmp_session wanted = *credentials.session_;
  wanted.peername = client.agent_.data();
  client.session_.reset(snmp_open(&wanted));
  if (!client.session_)
    return failWith(kNoAnswer, std::format("cannot reach {}: {}", agent, lastErrorOf(wanted)));
  return client;
}

Result<Client::Pdu> Client::exchange(Pdu request) {
  netsnmp_pdu* answer = nullptr;
  const int status = snmp_synch_response(session_.get(), request.release(), &answer);
  Pdu response(answer);
  if (status == STAT_SUCCESS && response) return response;
  if (status != STAT_TIMEOUT && session_->s_snmp_errno != SNMPERR_TIMEOUT)
    return failWith(kNoAnswer, std::format("{}: {}", agent_, lastErrorOf(*session_)));
  return failWith(
      kNoAnswer,
      std::format("no answer from {}: it is down, or the credentials are wrong", agent_));
}

Result<std::vector<Client::Instance>> Client::read(int command, const std::vector<Oid>& names) {
  if (names.empty()) return {};
  if (command == SNMP_MSG_GETBULK && session_->version == SNMP_VERSION_1)
    command = SNMP_MSG_GETNEXT;
  Pdu request(snmp_pdu_create(command));
  if (command == SNMP_MSG_GETBULK) {
    request->non_repeaters = 0;
    request->max_repetitions = std::max(1L, bindingsPerBulk_ / std::ssize(names));
  }
  for (const Oid& name : names)
    snmp_add_null_var(request.get(), nativeOf(name).data(), name.size());
  const Result<Pdu> response = exchange(std::move(request));
  if (!response) return passOn(response);
  const netsnmp_pdu& pdu = **response;
  if (pdu.errstat == SNMP_ERR_TOOBIG && command == SNMP_MSG_GETBULK && bindingsPerBulk_ > 1) {
    bindingsPerBulk_ /= 2;
    return read(command, names);
  }
  // SNMPv1 has no exceptions: it names one missing value and returns no others, so ask again.
  if (pdu.errstat == SNMP_ERR_NOSUCHNAME && pdu.errindex >= 1 &&
      pdu.errindex <= std::ssize(names)) {
    std::vector<Oid> others = names;
    others.erase(others.begin() + pdu.errindex - 1);
    return read(command, others).transform([&](std::vector<Instance> instances) {
      instances.resize(others.size());
      instances.insert(instances.begin() + pdu.errindex - 1, Instance{});
      return instances;
    });
  }
  if (pdu.errstat != SNMP_ERR_NOERROR)
    return failure("{} refuses to be read: {}", agent_, nameOfError(pdu.errstat));
  std::vector<Instance> instances;
  for (const auto* variable = pdu.variables; variable != nullptr;
       variable = variable->next_variable) {
    const bool ended = variable->type >= SNMP_NOSUCHOBJECT && variable->type <= SNMP_ENDOFMIBVIEW;
    instances.push_back(
        {ended ? Oid{} : oidOf(variable->name, variable->name_length), valueIn(*variable)});
  }
  if (instances.empty()) return failure("{} answers with no values", agent_);
  valuesRead_ += instances.size();
  if (progress_) progress_(valuesRead_);
  return instances;
}

Result<Row> Client::get(const Columns& columns, const Oid& index) {
  std::vector<Oid> names;
  for (const Oid& column : columns) names.push_back(column + index);
  return read(SNMP_MSG_GET, names).transform([&](std::vector<Instance> instances) {
    Row row;
    for (size_t place = 0; place < std::min(columns.size(), instances.size()); ++place) {
      if (instances[place].value) row.put(columns[place], std::move(*instances[place].value));
    }
    return row;
  });
}

Result<Row> Client::getEach(const Columns& instances) {
  constexpr std::ptrdiff_t kPerRequest = 50;
  Row all;
  for (const auto& some : std::views::chunk(instances, kPerRequest)) {
    Result<Row> row = get({some.begin(), some.end()}, {});
    if (!row) return row;
    all.merge(std::move(*row));
  }
  return all;
}

Result<Table> Client::next(const Oid& column, const Oid& index) {
  return read(SNMP_MSG_GETNEXT, {column + index}).transform([&](std::vector<Instance> instances) {
    Table table;
    const std::optional<Oid> found = after(instances.front().name, column);
    if (found && *found > index && instances.front().value)
      table[*found].put(column, std::move(*instances.front().value));
    return table;
  });
}

Result<> Client::advance(std::vector<Cursor>& cursors, const Oid& prefix, Table& rows) {
  std::vector<Oid> names;
  names.reserve(cursors.size());
  for (const Cursor& cursor : cursors) names.push_back(cursor.column + cursor.index);
  auto instances = read(SNMP_MSG_GETBULK, names);
  if (!instances) return passOn(instances);
  for (size_t count = 0; count < instances->size(); ++count) {
    auto& [name, value] = (*instances)[count];
    Cursor& cursor = cursors[count % cursors.size()];
    const std::optional<Oid> index = after(name, cursor.column);
    if (cursor.hasEnded || !index || !after(*index, prefix)) {
      cursor.hasEnded = true;
      continue;
    }
    if (*index <= cursor.index) return failure("{} gives {} out of order", agent_, dotted(name));
    cursor.index = *index;
    if (value) rows[*index].put(cursor.column, std::move(*value));
  }
  std::erase_if(cursors, [](const Cursor& cursor) { return cursor.hasEnded; });
  return {};
}

Result<> Client::scan(const Columns& columns, const Oid& from, const RowVisitor& visit,
                      const Oid& prefix) {
  std::vector<Cursor> cursors;
  cursors.reserve(columns.size());
  for (const Oid& column : columns) cursors.push_back({column, from});
  for (Table rows; !cursors.empty();) {
    if (auto advanced = advance(cursors, prefix, rows); !advanced) return advanced;
    // A column with gaps runs ahead of the others.
    const auto last = std::ranges::min_element(cursors, {}, &Cursor::index);
    while (!rows.empty() && (last == cursors.end() || rows.begin()->first <= last->index)) {
      auto row = rows.extract(rows.begin());
      if (!visit(row.key(), std::move(row.mapped()))) return {};
    }
  }
  return {};
}

Result<Table> Client::walk(const Columns& columns, const Oid& prefix) {
  Table table;
  const auto keep = [&](const Oid& index, Row row) {
    table.emplace_hint(table.end(), index, std::move(row));
    return true;
  };
  return scan(columns, prefix, keep, prefix).transform([&] { return std::move(table); });
}

Result<> Client::checkServed(const mib::Module& module) {
  const Result<Table> first = next(module.root, {});
  if (!first) return passOn(first);
  if (!first->empty()) return {};
  std::vector<std::string_view> served;
  for (const mib::Module& other : mib::kMplsModules) {
    const Result<Table> some = next(other.root, {});
    if (!some) return passOn(some);
    if (!some->empty()) served.push_back(other.name);
  }
  if (!served.empty()) {
    return failure("{} shows nothing of {} in your view; of the MPLS modules, it serves {}", agent_,
                   module.name, join(served, ", "));
  }
  const Oid make = get({mib::kSysObjectId}).value_or(Row{}).pointer(mib::kSysObjectId);
  return failure("{} shows nothing of {}, nor of another MPLS module: {}", agent_, module.name,
                 make.empty() || after(make, mib::kNetSnmpRoot)
                     ? "is mpls-agentd running, and is the module in your view?"
                     : "are they in your view?");
}

bool Client::mayHaveSet(const Error& error) { return error.message.ends_with(kMayHaveSet); }

Result<std::optional<Refusal>> Client::set(const Assignments& assignments) {
  Pdu request(snmp_pdu_create(SNMP_MSG_SET));
  for (const Assignment& assignment : assignments) addAssignment(*request, assignment);
  // Send the SET once, and wait as long as all retries would. A repeat would fail on its own rows.
  const int retries = std::exchange(session_->retries, 0);
  const long timeout = std::exchange(session_->timeout, session_->timeout * (retries + 1));
  const Result<Pdu> response = exchange(std::move(request));
  session_->retries = retries;
  session_->timeout = timeout;
  if (!response && session_->s_snmp_errno == SNMPERR_TOO_LONG)
    return failure("the change does not fit one SNMP message; nothing was sent");
  if (!response) return failWith(kNoAnswer, response.error().message + std::string(kMayHaveSet));
  if ((*response)->errstat == SNMP_ERR_NOERROR) return std::nullopt;
  return Refusal{nameOfError((*response)->errstat), static_cast<size_t>((*response)->errindex)};
}

}  // namespace agentd::ctl
