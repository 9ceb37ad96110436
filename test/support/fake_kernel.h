#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "fake_ip_routing.h"
#include "fake_oam.h"
#include "kernel/kernel.h"

namespace agentd::test {

using model::IfIndex;
using model::Label;

inline constexpr std::uint32_t kLinkKbps = 1000;
inline constexpr IfIndex kWest{12};
inline constexpr IfIndex kEast{13};
inline constexpr IfIndex kTunnel{14};  ///< point-to-point

/// An MPLS kernel in memory, with lo and three links that are up and accept labels. Like the real
/// one, it tells of each change, its own caller's too, only when it is polled.
class FakeKernel final : public kernel::Kernel {
 public:
  FakeKernel();

  /// What others do to the kernel.
  void setLinkUp(IfIndex index, bool up);
  void setRoute(Label label, const std::optional<kernel::Route>& route);
  /// Makes the next poll tell everything, as to a daemon that has just started.
  void reopen();
  /// Lets `successes` more writes succeed, and fails the one after.
  void failAfter(int successes) { untilFailure_ = successes; }

  [[nodiscard]] const std::map<Label, kernel::Route>& routes() const { return routes_; }
  [[nodiscard]] bool isUp(IfIndex index) const { return links_.at(index).up; }
  [[nodiscard]] const std::map<IfIndex, model::Link>& links() const { return links_; }
  [[nodiscard]] size_t writes() const { return writes_; }

  [[nodiscard]] bool mayWrite() const override { return true; }
  [[nodiscard]] int descriptor() const override { return -1; }
  bool poll(kernel::Observer& observer) override;
  Result<> addRoute(Label label, const kernel::Route& route) override;
  Result<> replaceRoute(Label label, const kernel::Route& route) override {
    return write(label, route);
  }
  Result<> deleteRoute(Label label) override { return write(label, std::nullopt); }
  Result<> acceptLabels(const model::Link& link, bool accept) override;
  Result<kernel::LinkPair> addTunnelLinks(const model::TunnelId& tunnel,
                                          const model::LinkName& name,
                                          const model::LinkName& endName) override;
  Result<> changeLink(IfIndex link, const kernel::LinkChange& change) override;
  Result<> deleteLink(IfIndex link) override;
  std::optional<kernel::IpPath> ipRouteTo(const model::Address& /*address*/,
                                          IfIndex /*vrf*/) override {
    return std::nullopt;
  }
  std::optional<model::Prefix> ipPrefixOf(const model::Address& /*address*/) override {
    return std::nullopt;
  }
  const kernel::OwnAddresses& addresses() override { return addresses_; }
  FakeNeighbours& neighbours() override { return neighbours_; }
  FakeIpRouting& ip() override { return ip_; }
  Result<std::vector<kernel::LinkStatistics>> statistics(IfIndex link) override;

 private:
  Result<> write(Label label, const std::optional<kernel::Route>& route);
  void tellOf(const model::Link& link);

  std::map<IfIndex, model::Link> links_;
  std::map<Label, kernel::Route> routes_;
  std::deque<std::function<void(kernel::Observer&)>> events_;
  FakeIpRouting ip_;
  FakeNeighbours neighbours_;
  kernel::OwnAddresses addresses_{{{kEast, model::Address({"\xc0\0\2\5", 4})}}};
  std::uint32_t lastIndex_ = 100;
  int untilFailure_ = -1;
  size_t writes_ = 0;
};

}  // namespace agentd::test
