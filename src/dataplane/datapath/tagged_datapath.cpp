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

class TaggedDatapath final : public kernel::Datapath {
 public:
  using StatsOwner = kernel::StatsOwner;
  using ForwardingEntry = kernel::ForwardingEntry;

  TaggedDatapath(std::unique_ptr<Datapath> datapath, std::uint32_t tag)
      : datapath_(std::move(datapath)), tag_(tag) {}

  Result<> open(const StatsOwner& owner) override { return datapath_->open(tagged(owner)); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(const StatsOwner& owner) const override {
    return datapath_->read(tagged(owner));
  }
  void close(const StatsOwner& owner) override { datapath_->close(tagged(owner)); }
  [[nodiscard]] std::vector<StatsOwner> statsOwners() const override { return {}; }

  Result<> describe(model::Label label, std::span<const ForwardingEntry> entries) override {
    std::vector<ForwardingEntry> copies(entries.begin(), entries.end());
    for (ForwardingEntry& copy : copies) addTag(copy);
    return datapath_->describe(label, copies);
  }

  Result<> describeTunnel(model::IfIndex end, const ForwardingEntry* forwarding) override {
    if (forwarding == nullptr) return datapath_->describeTunnel(end, nullptr);
    ForwardingEntry copy = *forwarding;
    addTag(copy);
    return datapath_->describeTunnel(end, &copy);
  }

  [[nodiscard]] std::uint64_t privateLabelDrops() const override {
    return datapath_->privateLabelDrops();
  }
  Result<> makePrivate(model::Label label) override { return datapath_->makePrivate(label); }
  [[nodiscard]] std::vector<model::Label> labels() const override { return datapath_->labels(); }
  [[nodiscard]] std::vector<model::IfIndex> tunnelEnds() const override {
    return datapath_->tunnelEnds();
  }
  kernel::Hooks& hooks() override { return datapath_->hooks(); }
  void noteGap() override { datapath_->noteGap(); }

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

  void addTag(ForwardingEntry& forwarding) const {
    forwarding.owner = tagged(forwarding.owner);
    if (forwarding.policer) addTag(forwarding.policer->resource);
    for (kernel::Nhlfe& hop : forwarding.hops) {
      addTag(hop.outSegment);
      if (hop.policer) addTag(hop.policer->resource);
      if (hop.tunnel) addTag(*hop.tunnel);
    }
  }

  [[nodiscard]] StatsOwner tagged(StatsOwner owner) const {
    std::visit([&](auto& which) { this->addTag(which); }, owner);
    return owner;
  }

  std::unique_ptr<Datapath> datapath_;
  std::uint32_t tag_;
};

}  // namespace

std::unique_ptr<kernel::Datapath> tagStatsOwners(std::unique_ptr<kernel::Datapath> datapath,
                                                 std::uint32_t tag) {
  return std::make_unique<TaggedDatapath>(std::move(datapath), tag);
}

}  // namespace agentd::dataplane
