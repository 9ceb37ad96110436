#include "ftn_match.h"

#include "objects.h"

namespace agentd::ctl {
namespace {

using Fields = model::FtnRule;

/// BITS number an octet's bits from the most significant, and the model from the least.
std::uint8_t reversed(std::uint8_t octet) {
  unsigned result = 0;
  for (unsigned bit = 0; bit < 8; ++bit) result = result << 1U | (unsigned{octet} >> bit & 1U);
  return static_cast<std::uint8_t>(result);
}

Fields withMaskOf(const Row& row) {
  Fields fields;
  if (const Text bits = row.octets(mib::kFtnMask))
    fields.mask = bits->empty() ? 0 : reversed(static_cast<std::uint8_t>(bits->front()));
  return fields;
}

/// Calls `visit` with each column that the mask makes matter, and its member of `fields`.
void forEachCompared(auto& fields, const auto& visit) {
  const auto offer = [&](Fields::Field field, const Oid& column, auto& member) {
    if (fields.compares(field)) visit(column, member);
  };
  offer(Fields::kSource, mib::kFtnSourceMin, fields.sourceMin);
  offer(Fields::kSource, mib::kFtnSourceMax, fields.sourceMax);
  offer(Fields::kDestination, mib::kFtnDestinationMin, fields.destinationMin);
  offer(Fields::kDestination, mib::kFtnDestinationMax, fields.destinationMax);
  offer(Fields::kSourcePort, mib::kFtnSourcePortMin, fields.sourcePortMin);
  offer(Fields::kSourcePort, mib::kFtnSourcePortMax, fields.sourcePortMax);
  offer(Fields::kDestinationPort, mib::kFtnDestinationPortMin, fields.destinationPortMin);
  offer(Fields::kDestinationPort, mib::kFtnDestinationPortMax, fields.destinationPortMax);
  offer(Fields::kProtocol, mib::kFtnIpProtocol, fields.protocol);
  offer(Fields::kDscp, mib::kFtnDscp, fields.dscp);
}

bool readInto(model::Address& address, const Row& row, const Oid& column) {
  address = row.address(column).value_or(model::Address());
  return !address.empty();
}

template <class Integer>
bool readInto(Integer& integer, const Row& row, const Oid& column) {
  const Number number = row.number(column);
  integer = static_cast<Integer>(number.value_or(0));
  return number == integer;
}

Assignment assignmentOf(const Oid& column, const model::Address& address) {
  return {column, 'x', address.octets()};
}
Assignment assignmentOf(const Oid& column, std::uint16_t port) { return {column, 'u', port}; }
Assignment assignmentOf(const Oid& column, std::uint8_t number) { return {column, 'i', number}; }

}  // namespace

Columns missingMatchColumns(const Row& row) {
  Columns columns;
  const Fields fields = withMaskOf(row);
  forEachCompared(fields, [&](const Oid& column, const auto& /*member*/) {
    if (!row.has(column)) columns.push_back(column);
  });
  return columns;
}

std::optional<model::FtnMatch> matchIn(const Row& row) {
  Fields fields = withMaskOf(row);
  bool isWhole = fields.mask.has_value();
  forEachCompared(fields, [&](const Oid& column, auto& member) {
    isWhole = isWhole && readInto(member, row, column);
  });
  if (!isWhole) return std::nullopt;
  for (const auto family : {model::AddressType::ipv4, model::AddressType::ipv6}) {
    if (row.number(mib::kFtnAddressType) == raw(family)) fields.addressType = family;
  }
  return fields.match();
}

std::optional<model::AddressRange> destinationsOf(const model::FtnMatch& match,
                                                  const model::Prefix& prefix) {
  if (!std::ranges::contains(match.addressSizes(), prefix.address.size())) return std::nullopt;
  return match.destination.value_or(model::AddressRange::all(prefix.address.size()));
}

Assignments assignmentsFor(const model::FtnMatch& match) {
  const Fields fields = Fields::of(match);
  const auto mask = static_cast<char>(reversed(fields.mask.value_or(0)));
  Assignments assignments{{mib::kFtnMask, 'x', std::string(1, mask)},
                          {mib::kFtnAddressType, 'i', raw(fields.addressType)}};
  forEachCompared(fields, [&](const Oid& column, const auto& member) {
    assignments.push_back(assignmentOf(column, member));
  });
  return assignments;
}

}  // namespace agentd::ctl
