// A manager for the lab's agent that is quick enough to stay out of the measure. Each command
// prints a count and a time in seconds, or fails at the first answer that is not as it should be.
// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
// clang-format on

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <memory>
#include <numeric>
#include <print>
#include <random>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "arguments.h"

namespace {

constexpr const char* kUsage = R"(usage: load-manager COMMAND
  walk ROWS SECONDS COLUMN...        GETBULK over exactly ROWS rows, or until SECONDS have passed;
                                     prints the bindings and the time
  create FIRST COUNT PER_SET [SEED]  makes LSPs, shuffled if there is a seed; prints the SETs and
                                     the time
  destroy FIRST COUNT PER_SET        likewise
  watch INSTANCE                     prints "ready", then sends GETs until SIGTERM; prints how many
                                     and the longest wait)";

constexpr long kRepetitions = 25;
constexpr std::uint32_t kMostPerSet = 100;  // of 560 octets each, in AgentX's 65,536
constexpr std::uint32_t kLabelOffset = 100;
constexpr std::uint32_t kFirstPrivateLabel = 917504;

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using Oid = std::vector<oid>;
using Pdu = std::unique_ptr<netsnmp_pdu, decltype(&snmp_free_pdu)>;
using Arguments = std::span<char* const>;

struct Outcome {
  size_t count = 0;
  Seconds time{};
};

Pdu newPdu(int command) { return {snmp_pdu_create(command), snmp_free_pdu}; }

size_t bindingsIn(const Pdu& pdu) { return static_cast<size_t>(count_varbinds(pdu->variables)); }

bool hasValue(const netsnmp_variable_list& binding) {
  return binding.type != SNMP_NOSUCHOBJECT && binding.type != SNMP_NOSUCHINSTANCE &&
         binding.type != SNMP_ENDOFMIBVIEW;
}

Oid oidIn(std::string_view text) {
  Oid name;
  while (!text.empty()) {
    if (text.front() == '.') text.remove_prefix(1);
    const std::string_view arc = text.substr(0, text.find('.'));
    name.push_back(numberIn(arc));
    text.remove_prefix(arc.size());
  }
  return name;
}

class Session {
 public:
  Session() {
    std::string peer = "udp:127.0.0.1:161";
    std::array<u_char, 3> community{'l', 'a', 'b'};
    netsnmp_session wanted{};
    snmp_sess_init(&wanted);
    wanted.version = SNMP_VERSION_2c;
    wanted.peername = peer.data();
    wanted.community = community.data();
    wanted.community_len = community.size();
    wanted.timeout = std::chrono::microseconds(std::chrono::minutes(1)).count();
    wanted.retries = 0;  // a repeated SET would be refused, and a repeated GET would hide a wait
    handle_.reset(snmp_sess_open(&wanted));
    if (!handle_) throw std::runtime_error(snmp_api_errstring(wanted.s_snmp_errno));
  }

  /// The answer, which has no error.
  Pdu ask(Pdu request) {
    netsnmp_pdu* received = nullptr;
    const int status = snmp_sess_synch_response(handle_.get(), request.release(), &received);
    Pdu answer(received, snmp_free_pdu);
    if (status != STAT_SUCCESS) {
      throw std::runtime_error(snmp_api_errstring(snmp_sess_session(handle_.get())->s_snmp_errno));
    }
    if (answer->errstat != SNMP_ERR_NOERROR) {
      throw std::runtime_error(std::format(
          "{} at binding {}", snmp_errstring(static_cast<int>(answer->errstat)), answer->errindex));
    }
    return answer;
  }

 private:
  std::unique_ptr<void, decltype(&snmp_sess_close)> handle_{nullptr, snmp_sess_close};
};

/// How far the walk of one column has come.
struct Cursor {
  explicit Cursor(const char* text) : column(oidIn(text)), last(column) {}

  void take(const netsnmp_variable_list& binding) {
    ended = ended || !hasValue(binding) ||
            netsnmp_oid_is_subtree(column.data(), column.size(), binding.name,
                                   binding.name_length) != 0;
    if (ended) return;
    if (snmp_oid_compare(binding.name, binding.name_length, last.data(), last.size()) <= 0) {
      throw std::runtime_error("the rows are out of order");
    }
    last.assign(binding.name, binding.name + binding.name_length);
    ++rows;
  }

  Oid column;
  Oid last;
  size_t rows = 0;
  bool ended = false;
};

void advance(Session& session, std::vector<Cursor>& cursors) {
  Pdu request = newPdu(SNMP_MSG_GETBULK);
  request->non_repeaters = 0;
  request->max_repetitions = kRepetitions;
  for (const Cursor& cursor : cursors) {
    snmp_add_null_var(request.get(), cursor.last.data(), cursor.last.size());
  }
  const Pdu answer = session.ask(std::move(request));
  // An agent may cut its answer short, and snmpd does so at 100 bindings.
  const size_t count = bindingsIn(answer) / cursors.size() * cursors.size();
  if (count == 0) throw std::runtime_error("an answer holds less than a row");
  const netsnmp_variable_list* binding = answer->variables;
  for (size_t place = 0; place < count; ++place, binding = binding->next_variable) {
    cursors[place % cursors.size()].take(*binding);
  }
}

Outcome walk(Session& session, size_t rows, Seconds limit, Arguments columns) {
  std::vector<Cursor> cursors(columns.begin(), columns.end());
  const Cursor& first = cursors.front();
  const auto start = Clock::now();
  do {
    advance(session, cursors);
  } while (!first.ended && Clock::now() - start < limit);
  const Seconds time = Clock::now() - start;
  const size_t expected = first.ended ? rows : std::min(rows, first.rows);
  for (const Cursor& cursor : cursors) {
    if (cursor.rows != expected) {
      throw std::runtime_error(std::format("a column has {} rows, not {}", cursor.rows, expected));
    }
  }
  return {expected * cursors.size(), time};
}

/// A SET on LSPs whose three rows all have one number as their index, as lab.rows.lsp makes them.
class LspSet {
 public:
  void create(std::uint32_t number) {
    static constexpr std::array<u_char, 4> kNeighbour{192, 0, 2, 6};
    constexpr long kEast = 13;
    constexpr long kIpv4 = 1;
    add(kInLabel, number, ASN_GAUGE, long{kLabelOffset + number});
    add(kInStatus, number, ASN_INTEGER, long{RS_CREATEANDGO});
    add(kOutInterface, number, ASN_INTEGER, kEast);
    add(kOutLabel, number, ASN_GAUGE, 200L);
    add(kOutAddressType, number, ASN_INTEGER, kIpv4);
    add(kOutAddress, number, ASN_OCTET_STR, kNeighbour);
    add(kOutStatus, number, ASN_INTEGER, long{RS_CREATEANDGO});
    add(kXcStatus, number, ASN_INTEGER, long{RS_CREATEANDGO});
  }

  void destroy(std::uint32_t number) {
    for (const Column& status : {kInStatus, kOutStatus, kXcStatus}) {
      add(status, number, ASN_INTEGER, long{RS_DESTROY});
    }
  }

  void send(Session& session) && {
    const size_t sent = bindingsIn(pdu_);
    if (bindingsIn(session.ask(std::move(pdu_))) != sent) {
      throw std::runtime_error("the answer to a SET has another number of bindings");
    }
  }

 private:
  struct Column {
    oid table;
    oid number;
    int indexes;
  };
  static constexpr Column kInLabel{4, 3, 1};
  static constexpr Column kInStatus{4, 10, 1};
  static constexpr Column kOutInterface{7, 2, 1};
  static constexpr Column kOutLabel{7, 4, 1};
  static constexpr Column kOutAddressType{7, 6, 1};
  static constexpr Column kOutAddress{7, 7, 1};
  static constexpr Column kOutStatus{7, 11, 1};
  static constexpr Column kXcStatus{10, 7, 3};

  template <class Value>
  void add(const Column& column, oid row, u_char type, const Value& value) {
    Oid name{1, 3, 6, 1, 2, 1, 10, 166, 2, 1, column.table, 1, column.number};
    for (int part = 0; part < column.indexes; ++part) {
      name.insert(name.end(), {4, row >> 24U, row >> 16U & 255U, row >> 8U & 255U, row & 255U});
    }
    snmp_pdu_add_variable(pdu_.get(), name.data(), name.size(), type, &value, sizeof value);
  }

  Pdu pdu_ = newPdu(SNMP_MSG_SET);
};

/// `arguments` are FIRST COUNT PER_SET [SEED].
Outcome provision(Session& session, void (LspSet::*change)(std::uint32_t), Arguments arguments) {
  const std::uint32_t first = numberIn(arguments[0]);
  const size_t count = numberIn(arguments[1]);
  const size_t perSet = numberIn(arguments[2]);
  if (perSet == 0 || perSet > kMostPerSet) {
    throw std::runtime_error(std::format("a SET holds 1 to {} LSPs", kMostPerSet));
  }
  if (count + first + kLabelOffset > kFirstPrivateLabel) {
    throw std::runtime_error("the labels would reach the daemon's private range");
  }
  std::vector<std::uint32_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  if (arguments.size() > 3) {
    std::shuffle(numbers.begin(), numbers.end(), std::mt19937(numberIn(arguments[3])));
  }

  size_t sets = 0;
  const auto start = Clock::now();
  for (size_t done = 0; done < count; done += perSet, ++sets) {
    LspSet set;
    for (const auto number : std::span(numbers).subspan(done, std::min(perSet, count - done))) {
      (set.*change)(number);
    }
    std::move(set).send(session);
  }
  return {sets, Clock::now() - start};
}

Outcome watch(Session& session, const Oid& instance) {
  // Short beside the waits of interest, and long enough to leave the agent its CPU.
  constexpr timespec kRest{0, 10'000'000};
  sigset_t stop{};
  sigemptyset(&stop);
  sigaddset(&stop, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  const auto get = [&] {
    Pdu request = newPdu(SNMP_MSG_GET);
    snmp_add_null_var(request.get(), instance.data(), instance.size());
    const auto start = Clock::now();
    const Pdu answer = session.ask(std::move(request));
    if (bindingsIn(answer) != 1 || !hasValue(*answer->variables)) {
      throw std::runtime_error("the instance is not served");
    }
    return Seconds(Clock::now() - start);
  };

  get();  // the first one also loads this program's pages
  std::println("ready");
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write");
  Outcome outcome;
  do {
    outcome = {outcome.count + 1, std::max(outcome.time, get())};
  } while (sigtimedwait(&stop, nullptr, &kRest) != SIGTERM);
  return outcome;
}

Outcome run(std::string_view command, Arguments arguments) {
  Session session;
  const size_t count = arguments.size();
  if (command == "walk" && count >= 3) {
    return walk(session, numberIn(arguments[0]), Seconds(numberIn(arguments[1])),
                arguments.subspan(2));
  }
  if (command == "create" && (count == 3 || count == 4)) {
    return provision(session, &LspSet::create, arguments);
  }
  if (command == "destroy" && count == 3) return provision(session, &LspSet::destroy, arguments);
  if (command == "watch" && count == 1) return watch(session, oidIn(arguments[0]));
  throw std::runtime_error(kUsage);
}

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count < 2) throw std::runtime_error(kUsage);
    const Outcome outcome = run(arguments[1], Arguments(arguments + 2, arguments + count));
    std::println("{} {:.6f}", outcome.count, outcome.time.count());
    return 0;
  } catch (const std::exception& error) {
    std::println(stderr, "load-manager: {}", error.what());
    return 1;
  }
}
