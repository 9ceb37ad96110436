#include <gtest/gtest.h>

#include "rig.h"
#include "te/head_end.h"

namespace agentd::test {
namespace {

/// Two links, and for each a cross-connect that starts an LSP there. No daemon is needed to plan.
class Planning : public testing::Test {
 protected:
  Planning() {
    state.kernel.mpls = state.kernel.mayWrite = true;
    for (const std::uint32_t number : {2U, 3U}) {
      setLink(number, true);
      model::OutSegment out;
      out.status = model::RowStatus::active;
      out.link = state.kernel.links.refer(model::IfIndex{number});
      rows.exchange<model::OutSegment>(originOf(number).out, out);
      model::CrossConnect xc;
      xc.status = model::RowStatus::active;
      rows.exchange<model::CrossConnect>(originOf(number), xc);
    }
  }

  static model::XcKey originOf(std::uint32_t number) {
    return {model::Index::ofNumber(number), {}, model::Index::ofNumber(number)};
  }

  void setLink(std::uint32_t number, bool up) {
    state.kernel.links.put({.index = model::IfIndex{number},
                            .name = model::LinkName(std::format("link{}", number)),
                            .up = up,
                            .pointToPoint = true});
  }

  void addInstance(std::uint32_t number, std::uint32_t priority) {
    model::Tunnel row;
    row.status = model::RowStatus::active;
    row.xcPointer = model::RowPointer(snmp::join(
        snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 2, 1, 10, 1, 4}, indexOf({number, 0, number})));
    row.instancePriority = priority;
    rows.exchange<model::Tunnel>(model::TunnelKey::of({}, number), row);
  }

  std::vector<model::Instance> inUse() {
    const dataplane::Instances instances = planTunnel(state, {});
    std::vector<model::Instance> numbers;
    for (const auto* instance : selectInstances(state, instances, std::nullopt).inUse)
      numbers.push_back(instance->key.instance);
    return numbers;
  }

  model::Model rows;
  kernel::IpState ip;
  dataplane::State state{rows, ip};
};

TEST_F(Planning, TheBestInstanceThatIsUpCarriesTheTrafficAndEqualsShareIt) {
  addInstance(2, 1);
  addInstance(3, 9);
  EXPECT_EQ(inUse(), std::vector<model::Instance>{3});
  setLink(3, false);
  EXPECT_EQ(inUse(), std::vector<model::Instance>{2});
  setLink(3, true);
  addInstance(2, 9);
  EXPECT_EQ(inUse(), (std::vector<model::Instance>{2, 3}));
}

TEST_F(Planning, ACrossConnectCanBeEnteredOnlyWhileItsLinkIsUp) {
  EXPECT_EQ(entranceOf(state, originOf(3)).paths.at(0).hops.at(0).next.link, model::IfIndex{3});
  setLink(3, false);
  EXPECT_EQ(entranceOf(state, originOf(3)).whyClosed, "is down: outgoing link \"link3\" is down");
}

}  // namespace
}  // namespace agentd::test
