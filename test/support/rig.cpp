#include "rig.h"

#include "base/log.h"

namespace agentd::test {
namespace {

snmp::Type typeOf(const Write& write, const snmp::Mib::Object& object) {
  if (std::holds_alternative<std::string>(write.value)) return snmp::Type::octetString;
  if (std::holds_alternative<snmp::Oid>(write.value)) return snmp::Type::objectId;
  const auto probe = object.table->check(object.column, {}, {snmp::Type::integer, write.value});
  return probe.error().status == snmp::ErrorStatus::wrongType ? snmp::Type::unsigned32
                                                              : snmp::Type::integer;
}

}  // namespace

snmp::Oid indexOf(std::initializer_list<std::uint32_t> numbers) {
  snmp::Oid arcs;
  for (const std::uint32_t number : numbers) {
    const std::string octets = model::Index::ofNumber(number, number == 0 ? 1 : 4).octets();
    arcs.push_back(static_cast<std::uint32_t>(octets.size()));
    for (const char octet : octets) arcs.push_back(static_cast<std::uint8_t>(octet));
  }
  return arcs;
}

Writes operator+(Writes first, const Writes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Writes lsp(std::uint32_t number, std::int64_t outLabel, IfIndex link) {
  const snmp::Oid segment = indexOf({number});
  Writes writes{{"mplsInSegmentLabel", segment, std::int64_t{number} + 100},
                {"mplsInSegmentRowStatus", segment, kCreateAndGo},
                {"mplsOutSegmentInterface", segment, std::int64_t{raw(link)}},
                {"mplsOutSegmentTopLabel", segment, outLabel},
                {"mplsOutSegmentRowStatus", segment, kCreateAndGo},
                {"mplsXCRowStatus", indexOf({number, number, number}), kCreateAndGo}};
  if (link == kTunnel) return writes;
  return writes + Writes{{"mplsOutSegmentNextHopAddrType", segment, 1},
                         {"mplsOutSegmentNextHopAddr", segment, std::string("\xc0\0\2\6", 4)}};
}

Writes destroyLsp(std::uint32_t number) {
  return {{"mplsInSegmentRowStatus", indexOf({number}), kDestroy},
          {"mplsOutSegmentRowStatus", indexOf({number}), kDestroy},
          {"mplsXCRowStatus", indexOf({number, number, number}), kDestroy}};
}

Writes makeNonVolatile(std::uint32_t number) {
  return {{"mplsXCStorageType", indexOf({number, number, number}), 3}};
}

Rig::Rig(Ebpf ebpf, const tables::Layout& layout) : ebpf_(ebpf) {
  config_.layout = layout;
  restart();
  for (const snmp::Mib::Object& object : mib().objects()) oids_[object.name] = object.oid;
}

Rig::~Rig() { log::setSink({}); }

void Rig::restart() {
  launch();
  settle();
}

void Rig::launch() {
  log::setSink([this](log::Level /*level*/, const std::string& line) { log_.push_back(line); });
  router_.reset();
  kernel_.reopen();
  prober_.probes.clear();
  prober_.checks.clear();
  kernel::DatapathOpener openDatapath;
  if (ebpf_ == Ebpf::present) {
    openDatapath = [this](const model::Links& /*links*/,
                          std::uint32_t /*tag*/) -> Result<std::unique_ptr<kernel::Datapath>> {
      return std::make_unique<FakeDatapath>(datapath_);
    };
  }
  auto router =
      daemon::Router::start({kernel_, openDatapath, prober_, folder_.path(), "boot"}, config_);
  if (!router) throw std::runtime_error(router.error().message);
  router_ = std::move(*router);
}

void Rig::settle(model::Clock::time_point now) {
  while (router_->work(now).value_or(model::Clock::time_point::max()) <= now) {
  }
}

snmp::Checked<> Rig::begin(const Writes& writes) {
  int number = 0;
  for (const Write& write : writes) {
    const snmp::Oid& column = oids_.at(write.object);
    sets().add({snmp::join(column, write.index),
                {typeOf(write, *mib().objectOf(column)), write.value},
                ++number});
  }
  return sets().test() ? sets().commit() : sets().test();
}

snmp::Checked<> Rig::set(const Writes& writes) {
  snmp::Checked<> outcome = begin(writes);
  sets().finish();
  return outcome;
}

std::optional<snmp::Value> Rig::get(const std::string& object, const snmp::Oid& index) {
  return mib().get(snmp::join(oids_.at(object), index));
}

Walk Rig::walk() {
  Walk all;
  snmp::Oid last;
  while (const std::optional<snmp::Binding> next = mib().next(last)) {
    const bool isTime = next->value.type == snmp::Type::timeTicks;
    if (!snmp::precedes(last, next->name) || (!isTime && mib().get(next->name) != next->value)) {
      throw std::logic_error("the walk goes wrong at " + mib().describe(next->name));
    }
    last = next->name;
    const snmp::Mib::Object& object = *mib().objectOf(last);
    if (isTime || (object.name.starts_with("mplsAgentd") && last.size() == object.oid.size() + 1))
      continue;
    all[object.name][snmp::join(snmp::OidView(last).subspan(object.oid.size()), {})] = next->value;
  }
  return all;
}

}  // namespace agentd::test
