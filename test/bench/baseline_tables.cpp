#include "baseline_tables.h"

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>
// clang-format on

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <vector>

namespace baseline {
namespace {

constexpr std::array<oid, 12> kEntry{1, 3, 6, 1, 2, 1, 10, 166, 2, 1, 4, 1};
constexpr size_t kModuleLength = 9;
constexpr size_t kTableLength = 11;
constexpr size_t kColumnAt = kEntry.size();

enum Column : unsigned {
  interface = 2,
  label,
  labelPtr,
  nPop,
  addrFamily,
  xcIndex,
  owner,
  trafficParamPtr,
  rowStatus,
  storageType
};

struct Row {
  explicit Row(std::uint32_t number)
      : index{static_cast<u_char>(number >> 24U), static_cast<u_char>(number >> 16U),
              static_cast<u_char>(number >> 8U), static_cast<u_char>(number)},
        label(100 + number) {}

  std::array<u_char, 4> index;
  std::uint32_t label;
};

/// The values are those that mpls-agentd has for the LSPs of load-manager.
void answer(netsnmp_variable_list* binding, const Row& row, oid column) {
  static constexpr std::array<oid, 2> kZeroDotZero{};
  const auto integer = [&](long value) { snmp_set_var_typed_integer(binding, ASN_INTEGER, value); };
  switch (column) {
    case interface:
    case addrFamily: integer(0); break;
    case nPop:
    case rowStatus: integer(1); break;
    case storageType: integer(2); break;
    case owner: integer(3); break;
    case label: snmp_set_var_typed_integer(binding, ASN_GAUGE, row.label); break;
    case xcIndex:
      snmp_set_var_typed_value(binding, ASN_OCTET_STR, row.index.data(), row.index.size());
      break;
    default:
      snmp_set_var_typed_value(binding, ASN_OBJECT_ID, kZeroDotZero.data(), sizeof kZeroDotZero);
  }
}

void checkRegistered(int outcome) {
  if (outcome != MIB_REGISTERED_OK) throw std::runtime_error("cannot register the table");
}

/// Understands the names that a walk sends: an instance, a column, or anything before the table.
void answerNext(netsnmp_variable_list* binding, std::uint32_t rows) {
  std::array<oid, kColumnAt + 6> next{};
  const std::span name(binding->name, binding->name_length);
  oid column = interface;
  std::uint32_t number = 0;
  const int order = snmp_oidtree_compare(name.data(), name.size(), kEntry.data(), kColumnAt);
  if (order > 0) return;
  if (order == 0 && name.size() > kColumnAt) column = std::max(column, name[kColumnAt]);
  if (order == 0 && name.size() == next.size()) {
    for (const oid octet : name.last(4)) number = number << 8U | static_cast<u_char>(octet);
  }
  if (number >= rows) {
    number = 0;
    ++column;
  }
  if (column > storageType || rows == 0) return;

  const Row row(number + 1);
  std::copy(kEntry.begin(), kEntry.end(), next.begin());
  next[kColumnAt] = column;
  next[kColumnAt + 1] = row.index.size();
  std::copy(row.index.begin(), row.index.end(), next.begin() + kColumnAt + 2);
  snmp_set_var_objid(binding, next.data(), next.size());
  answer(binding, row, column);
}

int handleFloor(netsnmp_mib_handler* handler, netsnmp_handler_registration* /*registration*/,
                netsnmp_agent_request_info* info, netsnmp_request_info* requests) {
  if (info->mode != MODE_GETNEXT) return SNMP_ERR_NOERROR;
  for (netsnmp_request_info* request = requests; request != nullptr; request = request->next) {
    answerNext(request->requestvb, *static_cast<const std::uint32_t*>(handler->myvoid));
  }
  return SNMP_ERR_NOERROR;
}

/// Both table helpers find the row, and turn a GETNEXT into a GET.
template <void* (*RowOf)(netsnmp_request_info*)>
int handleTable(netsnmp_mib_handler* /*handler*/, netsnmp_handler_registration* /*registration*/,
                netsnmp_agent_request_info* info, netsnmp_request_info* requests) {
  if (info->mode != MODE_GET) return SNMP_ERR_NOERROR;
  for (netsnmp_request_info* request = requests; request != nullptr; request = request->next) {
    if (request->processed != 0) continue;
    if (const auto* row = static_cast<const Row*>(RowOf(request))) {
      answer(request->requestvb, *row, netsnmp_extract_table_info(request)->colnum);
    } else {
      netsnmp_set_request_error(info, request, SNMP_NOSUCHINSTANCE);
    }
  }
  return SNMP_ERR_NOERROR;
}

netsnmp_handler_registration* tableRegistration(Netsnmp_Node_Handler* handle) {
  return netsnmp_create_handler_registration("mplsInSegmentTable", handle, kEntry.data(),
                                             kTableLength, HANDLER_CAN_RONLY);
}

netsnmp_table_registration_info* tableShape() {
  static netsnmp_table_registration_info shape{};
  netsnmp_table_helper_add_indexes(&shape, ASN_OCTET_STR, 0);
  shape.min_column = interface;
  shape.max_column = storageType;
  return &shape;
}

std::vector<Row> makeRows(std::uint32_t count) {
  std::vector<Row> rows;
  rows.reserve(count);
  for (std::uint32_t number = 1; number <= count; ++number) rows.emplace_back(number);
  return rows;
}

netsnmp_variable_list* nextRow(void** cursor, void** found, netsnmp_variable_list* index,
                               netsnmp_iterator_info* iterator) {
  auto& rows = *static_cast<std::vector<Row>*>(iterator->myvoid);
  auto* row = static_cast<Row*>(*cursor);
  if (row == rows.data() + rows.size()) return nullptr;
  snmp_set_var_value(index, row->index.data(), row->index.size());
  *found = row;
  *cursor = row + 1;
  return index;
}

netsnmp_variable_list* firstRow(void** cursor, void** found, netsnmp_variable_list* index,
                                netsnmp_iterator_info* iterator) {
  *cursor = static_cast<std::vector<Row>*>(iterator->myvoid)->data();
  return nextRow(cursor, found, index, iterator);
}

}  // namespace

void registerFloor(std::uint32_t rows) {
  static std::uint32_t count = rows;
  netsnmp_handler_registration* registration = netsnmp_create_handler_registration(
      "mplsLsrStdMIB", handleFloor, kEntry.data(), kModuleLength, HANDLER_CAN_RWRITE);
  registration->handler->myvoid = &count;
  checkRegistered(netsnmp_register_handler(registration));
}

void registerIterator(std::uint32_t rows) {
  static std::vector<Row> all = makeRows(rows);
  static netsnmp_iterator_info iterator{};
  iterator.get_first_data_point = firstRow;
  iterator.get_next_data_point = nextRow;
  iterator.table_reginfo = tableShape();
  iterator.myvoid = &all;
  checkRegistered(netsnmp_register_table_iterator(
      tableRegistration(handleTable<netsnmp_extract_iterator_context>), &iterator));
}

void registerContainer(std::uint32_t rows) {
  static std::vector<Row> all = makeRows(rows);
  netsnmp_tdata* table = netsnmp_tdata_create_table("mplsInSegmentTable", 0);
  for (Row& row : all) {
    netsnmp_tdata_row* entry = netsnmp_tdata_create_row();
    entry->data = &row;
    netsnmp_tdata_row_add_index(entry, ASN_OCTET_STR, row.index.data(), row.index.size());
    if (netsnmp_tdata_add_row(table, entry) != SNMPERR_SUCCESS) {
      throw std::runtime_error("cannot add a row");
    }
  }
  checkRegistered(netsnmp_tdata_register(
      tableRegistration(handleTable<netsnmp_tdata_extract_entry>), table, tableShape()));
}

}  // namespace baseline
