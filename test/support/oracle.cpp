#include "oracle.h"

#include <iterator>
#include <set>

#include "walked_tables.h"

namespace agentd::test {
namespace {

constexpr std::int64_t kReadOnly = 5;

/// Where a row sends packets; nothing if it is off, or a part of its way out is missing.
std::optional<kernel::NextHop> wayOut(const Tables& tables, const Oid& xc) {
  if (tables.number("mplsXCRowStatus", xc) != kActive) return std::nullopt;
  if (tables.number("mplsXCAdminStatus", xc) != 1) return std::nullopt;
  const Oid out = partsOf(xc)[2];
  kernel::NextHop hop;
  hop.link = model::kLoopback;
  if (isNone(out)) return hop;
  if (tables.number("mplsOutSegmentRowStatus", out) != kActive) return std::nullopt;
  const auto push = [&](std::int64_t label) { hop.labels.push_back(static_cast<Label>(label)); };
  const std::int64_t top = tables.number("mplsOutSegmentTopLabel", out);
  if (tables.number("mplsOutSegmentPushTopLabel", out) == 1 && top != 3) push(top);
  const std::vector<Oid> stack = tables.stackOf(xc);
  if (stack.empty() && !isNone(tables.reference("mplsXCLabelStackIndex", xc))) return std::nullopt;
  for (const Oid& entry : stack) {
    if (tables.number("mplsLabelStackRowStatus", entry) != kActive) return std::nullopt;
    push(tables.number("mplsLabelStackLabel", entry));
  }
  hop.link = static_cast<IfIndex>(tables.number("mplsOutSegmentInterface", out));
  hop.viaKind = static_cast<kernel::ViaKind>(tables.number("mplsOutSegmentNextHopAddrType", out));
  hop.via = model::Address(tables.column("mplsOutSegmentNextHopAddr").at(out).octets());
  return hop;
}

/// The route that an active in-segment calls for. Adds those of its rows that are up to `up`.
std::optional<kernel::Route> routeOf(const Tables& tables, const Oid& in, const FakeKernel& kernel,
                                     std::set<Oid>& up) {
  kernel::Route route;
  std::set<Oid> live;
  bool shares = false;
  for (const auto& [xc, fanOut] : tables.column("mplsAgentdXCFanOut")) {
    const auto hop = partsOf(xc)[1] == in ? wayOut(tables, xc) : std::nullopt;
    if (!hop) continue;
    route.hops.push_back(*hop);
    shares = fanOut.number() == 2;
    if (kernel.isUp(hop->link)) live.insert(xc);
  }
  if (route.hops.empty() || (route.hops.size() > 1 && !shares)) return std::nullopt;
  const auto isDead = [&](const kernel::NextHop& hop) { return !kernel.isUp(hop.link); };
  if (!live.empty())
    route.hops.erase(std::remove_if(route.hops.begin(), route.hops.end(), isDead),
                     route.hops.end());
  const auto link = static_cast<IfIndex>(tables.number("mplsInSegmentInterface", in));
  if (link == IfIndex{} || kernel.isUp(link)) up.merge(live);
  return route;
}

}  // namespace

void expect(bool condition, const std::string& what) {
  if (!condition) throw std::logic_error("it is not true that " + what);
}

void expectSame(const Walk& one, const Walk& other, const std::string& what) {
  for (const auto& [first, second] : {std::pair(&one, &other), {&other, &one}}) {
    for (const auto& [object, instances] : *first) {
      for (const auto& [index, value] : instances) {
        const auto& column = Tables(*second).column(object);
        if (!column.contains(index) || column.at(index) != value)
          expect(false, std::format("{}, at {}{}", what, object, snmp::dotted(index)));
      }
    }
  }
}

void checkRoutes(const Walk& walk, const FakeKernel& kernel) {
  const Tables tables(walk);
  std::map<Label, kernel::Route> wanted;
  std::set<Oid> up;
  const auto& labels = tables.column("mplsInSegmentLabel");
  for (const auto& instance : labels) {
    const Oid& in = instance.first;
    const snmp::Value& value = instance.second;
    if (tables.number("mplsInSegmentRowStatus", in) != kActive) continue;
    const auto label = static_cast<Label>(value.number());
    const bool isTaken = kernel.routes().contains(label) && !kernel.routes().at(label).isOwn();
    const bool isForeign = tables.number("mplsInSegmentStorageType", in) == kReadOnly;
    if ((isTaken && !isForeign) || tables.number("mplsInSegmentNPop", in) != 1) continue;
    const auto sharesLabel = [&](const auto& other) {
      return other.first != in && other.second == value &&
             tables.number("mplsInSegmentRowStatus", other.first) == kActive &&
             tables.number("mplsInSegmentStorageType", other.first) != kReadOnly;
    };
    if (!isForeign && std::any_of(labels.begin(), labels.end(), sharesLabel))
      continue;  // that needs eBPF
    if (auto route = routeOf(tables, in, kernel, up)) {
      if (isForeign) route->protocol = kernel::kLdpProtocol;
      expect(wanted.emplace(label, *route).second, "a label has one in-segment");
    }
  }
  expect(wanted == kernel.routes(), "the kernel has the routes that the tables show");
  for (const auto& [xc, status] : tables.column("mplsXCOperStatus")) {
    const auto origin = isNone(partsOf(xc)[1]) ? wayOut(tables, xc) : std::nullopt;
    const bool isUp = up.contains(xc) || (origin && kernel.isUp(origin->link));
    expect((status.number() == 1) == isUp, "a row is up exactly when it can forward");
    expect(tables.column("mplsAgentdXCReason").at(xc).octets().empty() == isUp,
           "it has a reason otherwise");
  }
}

void checkRows(const Walk& walk, const model::Model& model) {
  const Tables tables(walk);
  const auto sameRows = [&](const auto& rows, const std::string& prefix) {
    const auto& column = tables.column(prefix + "RowStatus");
    expect(std::equal(rows.begin(), rows.end(), column.begin(), column.end(),
                      [&](const auto& row, const auto& instance) {
                        return raw(row.second.status) == instance.second.number() &&
                               raw(row.second.storage) ==
                                   tables.number(prefix + "StorageType", instance.first);
                      }),
           "the walk has the model's rows of " + prefix);
  };
  sameRows(model.table<model::InSegment>(), "mplsInSegment");
  sameRows(model.table<model::OutSegment>(), "mplsOutSegment");
  sameRows(model.table<model::CrossConnect>(), "mplsXC");
  sameRows(model.table<model::StackEntry>(), "mplsLabelStack");
  expect(!validateAll(model), "every row keeps the rules");

  for (const auto& [xc, storage] : tables.column("mplsXCStorageType")) {
    const std::array<Oid, 3> parts = partsOf(xc);
    for (const auto& [prefix, segment] :
         {std::pair<std::string, Oid>("mplsInSegment", parts[1]), {"mplsOutSegment", parts[2]}}) {
      if (tables.number(prefix + "RowStatus", segment) < 0) continue;
      expect(tables.number(prefix + "StorageType", segment) == storage.number(),
             "an LSP's rows are equally durable");
      expect(tables.reference(prefix + "XCIndex", segment) == parts[0],
             "a segment names its cross-connect");
    }
    for (const Oid& entry : tables.stackOf(xc)) {
      expect(tables.number("mplsLabelStackStorageType", entry) == storage.number(),
             "a stack is as durable as its users");
    }
  }
  std::set<Oid> mapped;
  std::set<std::int64_t> labels;
  for (const auto& [in, label] : tables.column("mplsInSegmentLabel")) {
    if (tables.number("mplsInSegmentRowStatus", in) != kActive) continue;
    labels.insert(label.number());
    mapped.insert({static_cast<std::uint32_t>(tables.number("mplsInSegmentInterface", in)),
                   static_cast<std::uint32_t>(label.number()), 2, 0, 0});
  }
  const auto& map = tables.column("mplsInSegmentMapIndex");
  expect(std::equal(mapped.begin(), mapped.end(), map.begin(), map.end(),
                    [](const Oid& index, const auto& instance) { return index == instance.first; }),
         "the map has the active in-segments");
  expect(tables.number("mplsInterfacePerfInLabelsInUse", {0}) == std::ssize(labels),
         "labels in use are counted");
}

}  // namespace agentd::test
