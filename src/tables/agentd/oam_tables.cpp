#include "oam_tables.h"

namespace agentd::tables {
namespace {

Syntax<model::Labels> labelStack() {
  const auto decode = [](const snmp::Value& value) -> snmp::Checked<model::Labels> {
    model::Labels labels = model::labelsIn(value.octets());
    if (value.octets().size() % sizeof(Label) != 0)
      return snmp::refuse(snmp::ErrorStatus::wrongValue, "each label has four octets");
    if (!std::ranges::all_of(labels, model::isPushable))
      return snmp::refuse(snmp::ErrorStatus::wrongValue, "a label is 0, 2, or 16 to 1048575");
    return labels;
  };
  return {{snmp::Type::octetString, {{0, model::kMaxStackDepth * sizeof(Label)}}},
          [](const model::Labels& labels) {
            return snmp::Value{snmp::Type::octetString, model::octetsOf(labels)};
          },
          decode};
}

Syntax<model::ProbeIndex> probeIndex() {
  return snmp::unsigned32<model::ProbeIndex>({{1, kMaxUnsigned}});
}

Syntax<model::Address> inetAddress() { return snmp::octetString<model::Address>({0, 4, 16}); }

void addProbeTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::Probe;
  using Status = model::ProbeStatus;
  using snmp::unsigned32;
  const auto status = [&oam = sources.observed.oam()](model::ProbeIndex index) {
    return std::optional(oam.statusOf(index));
  };

  addModelTable<Row>(mib, sources, mplsAgentdMib({1, 9, 1}), IndexClause(probeIndex()))
      .writable(2, "mplsAgentdProbeMode", snmp::integer<model::ProbeMode>({1, 2}), &Row::mode)
      .writable(3, "mplsAgentdProbeTarget", snmp::integer<model::ProbeTarget>({{1, 4}}),
                &Row::target)
      .writable(4, "mplsAgentdProbeTunnel", rowPointer(), &Row::tunnel)
      .writable(5, "mplsAgentdProbeAddrType", snmp::integer<model::AddressType>({{0, 2}}),
                &Row::addressType)
      .writable(6, "mplsAgentdProbeAddr", inetAddress(), &Row::address)
      .writable(7, "mplsAgentdProbePrefixLength", unsigned32<std::uint8_t>({{0, 128}}),
                &Row::prefixLength)
      .writable(8, "mplsAgentdProbeLabels", labelStack(), &Row::labels)
      .writable(9, "mplsAgentdProbeInterface", mplsInterfaceIndex(sources), &Row::outLink)
      .writable(10, "mplsAgentdProbeSourceAddr", inetAddress(), &Row::source)
      .writable(11, "mplsAgentdProbeCount", unsigned32({{1, model::kMaxProbeCount}}), &Row::count)
      .writable(12, "mplsAgentdProbeMaxTtl", unsigned32<std::uint8_t>({{1, 255}}), &Row::maxTtl)
      .writable(13, "mplsAgentdProbeTimeout", unsigned32({{50, model::kMaxProbeTimeoutMs}}),
                &Row::timeoutMs)
      .writable(14, "mplsAgentdProbeSize", unsigned32({{0, model::kMaxProbeSize}}), &Row::size)
      .rowStatus(15, "mplsAgentdProbeRowStatus", &Row::status, "mplsAgentdProbeTarget")
      .readOnly(16, "mplsAgentdProbeState", snmp::integer<Status::State>(),
                memberOf(status, &Status::state))
      .readOnly(17, "mplsAgentdProbeReason", snmp::adminString(),
                memberOf(status, &Status::reason));
}

void addProbeResultTable(snmp::Mib& mib, const Sources& sources) {
  using Key = model::ProbeResultKey;
  using Row = model::ProbeResult;
  using snmp::unsigned32;
  const auto of = [](auto part, auto read) {
    return [=](const Key&, const Row& row) {
      return row.*part ? std::optional(std::invoke(read, *(row.*part))) : std::nullopt;
    };
  };
  const auto type = [](const Key&, const Row& row) { return addressTypeOf(row.address); };
  const auto nextHopType = [](const Row::Onward& onward) { return addressTypeOf(onward.nextHop); };
  const auto words = [](const Row::Reply& reply) { return wordsOf(reply.code); };
  const auto time = [](const Row::Reply& reply) {
    return static_cast<std::uint32_t>(reply.roundTrip.count());
  };
  const auto index =
      IndexClause<Key>().part(&Key::probe, probeIndex()).part(&Key::number, pathIndex());

  mib.add<snmp::Table<Key, Row>>(mplsAgentdMib({1, 10, 1}), index,
                                 seekIn(sources.observed.oam().results()))
      .readOnly(2, "mplsAgentdResultSequence", unsigned32(), &Row::sequence)
      .readOnly(3, "mplsAgentdResultAddrType", snmp::integer<model::AddressType>(), type)
      .readOnly(4, "mplsAgentdResultAddr", inetAddress(), &Row::address)
      .readOnly(5, "mplsAgentdResultCode", unsigned32<model::ReturnCode>(),
                of(&Row::reply, &Row::Reply::code))
      .readOnly(6, "mplsAgentdResultSubcode", unsigned32<std::uint8_t>(),
                of(&Row::reply, &Row::Reply::subcode))
      .readOnly(7, "mplsAgentdResultText", snmp::adminString(), of(&Row::reply, words))
      .readOnly(8, "mplsAgentdResultRoundTrip", unsigned32(), of(&Row::reply, time))
      .readOnly(9, "mplsAgentdResultNextHopType", snmp::integer<model::AddressType>(),
                of(&Row::onward, nextHopType))
      .readOnly(10, "mplsAgentdResultNextHop", inetAddress(),
                of(&Row::onward, &Row::Onward::nextHop))
      .readOnly(11, "mplsAgentdResultLabels", labelStack(), of(&Row::onward, &Row::Onward::labels))
      .readOnly(12, "mplsAgentdResultMtu", unsigned32(), of(&Row::onward, &Row::Onward::mtu));
}

}  // namespace

void addOamTables(Registry& registry) {
  using model::CheckStatus;
  const model::ObservedOam& oam = registry.sources.observed.oam();
  const model::Model& model = registry.sources.editor.model();
  const auto check = [&](const model::TunnelKey& key) { return std::optional(oam.checkOf(key)); };
  const auto exceptions = [&](model::Singleton /*key*/) { return oam.exceptions(); };

  registry.tunnels->augment(mplsAgentdMib({1, 4, 1}))
      .writable(2, "mplsAgentdTunnelCheckInterval",
                snmp::unsigned32({0, {model::kMinCheckMs, model::kMaxCheckMs}}),
                &model::Tunnel::checkMs, WhileActive::writable)
      .readOnly(3, "mplsAgentdTunnelCheckState", snmp::integer<CheckStatus::State>(),
                memberOf(check, &CheckStatus::state))
      .readOnly(4, "mplsAgentdTunnelCheckReason", snmp::adminString(),
                memberOf(check, &CheckStatus::reason));
  registry.scalars->augment(mplsAgentdMib({1, 8}))
      .readOnly(1, "mplsAgentdProbeIndexNext", snmp::unsigned32(),
                scalar([&] { return freeProbeIndex(model); }))
      .readOnly(2, "mplsAgentdExceptionsCopied", snmp::counter32(),
                memberOf(exceptions, &model::ExceptionCounts::copied))
      .readOnly(3, "mplsAgentdExceptionsLeft", snmp::counter32(),
                memberOf(exceptions, &model::ExceptionCounts::left))
      .readOnly(4, "mplsAgentdAnswersLspPing", snmp::truthValue(),
                scalar([&] { return oam.answersLspPing(); }));
  addProbeTable(registry.mib, registry.sources);
  addProbeResultTable(registry.mib, registry.sources);
}

}  // namespace agentd::tables
