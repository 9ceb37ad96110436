#include "tagged_datapath.h"

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/checksum.h"

namespace agentd::dataplane {
namespace {

class TaggedMeter final : public kernel::Meter {
 public:
  using Account = kernel::Account;
  using Inflow = kernel::Inflow;

  TaggedMeter(std::unique_ptr<Meter> meter, std::uint32_t tag)
      : meter_(std::move(meter)), tag_(tag) {}

  Result<> open(const Account& account) override { return meter_->open(tagged(account)); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(const Account& account) const override {
    return meter_->read(tagged(account));
  }
  void close(const Account& account) override { meter_->close(tagged(account)); }
  [[nodiscard]] std::vector<Account> accounts() const override { return {}; }

  Result<> describe(model::Label label, std::span<const Inflow> inflows) override {
    std::vector<Inflow> copies(inflows.begin(), inflows.end());
    for (Inflow& copy : copies) addTag(copy);
    return meter_->describe(label, copies);
  }

  Result<> describeTunnel(model::IfIndex end, const Inflow* inflow) override {
    if (inflow == nullptr) return meter_->describeTunnel(end, nullptr);
    Inflow copy = *inflow;
    addTag(copy);
    return meter_->describeTunnel(end, &copy);
  }

  [[nodiscard]] std::uint64_t privateLabelDrops() const override {
    return meter_->privateLabelDrops();
  }
  Result<> makePrivate(model::Label label) override { return meter_->makePrivate(label); }
  [[nodiscard]] std::vector<model::Label> labels() const override { return meter_->labels(); }
  [[nodiscard]] std::vector<model::IfIndex> tunnelEnds() const override {
    return meter_->tunnelEnds();
  }
  kernel::Hooks& hooks() override { return meter_->hooks(); }
  void noteGap() override { meter_->noteGap(); }

 private:
  /// A reserved index follows from its label, and so means the same to both stores.
  void addTag(model::Index& index) const {
    if (index.isNone() || index.isReserved()) return;
    const auto spelled = [](std::uint32_t number) {
      return model::Index::ofNumber(number).octets();
    };
    std::string octets = spelled(tag_) + index.octets();
    if (octets.size() > model::Index::kCapacity) {
      const std::string digest = spelled(checksum(octets));
      octets = octets.substr(0, model::Index::kCapacity - digest.size()) + digest;
    }
    index = model::Index(octets);
  }

  void addTag(model::SegmentId& segment) const { addTag(segment.index); }
  void addTag(model::TunnelKey& key) const { key.ingress = model::LsrId{raw(key.ingress) ^ tag_}; }
  void addTag(model::ResourceIndex& index) const {
    index = model::ResourceIndex{raw(index) ^ tag_};
  }

  void addTag(Inflow& inflow) const {
    inflow.account = tagged(inflow.account);
    if (inflow.policer) addTag(inflow.policer->resource);
    for (Inflow::Hop& hop : inflow.hops) {
      addTag(hop.outSegment);
      if (hop.policer) addTag(hop.policer->resource);
      if (hop.tunnel) addTag(*hop.tunnel);
    }
  }

  [[nodiscard]] Account tagged(Account account) const {
    std::visit([&](auto& which) { this->addTag(which); }, account);
    return account;
  }

  std::unique_ptr<Meter> meter_;
  std::uint32_t tag_;
};

}  // namespace

std::unique_ptr<kernel::Meter> tagAccounts(std::unique_ptr<kernel::Meter> meter,
                                           std::uint32_t tag) {
  return std::make_unique<TaggedMeter>(std::move(meter), tag);
}

}  // namespace agentd::dataplane
