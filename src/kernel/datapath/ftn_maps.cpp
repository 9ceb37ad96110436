#include "ftn_maps.h"

#include <bpf/bpf.h>
#include <endian.h>

#include <cerrno>
#include <cstring>
#include <iterator>
#include <random>

#include "model/rules.h"

namespace agentd::kernel {
namespace {

static_assert(model::kMaxFtnPolicyRules <= size_t{kScanWidth} * kScanWidth);

std::uint64_t digestOfKey(const FtnEntryKey& key) {
  std::uint64_t digest = mixDigest(0, raw(key.hop.link));
  for (const Label label : key.hop.labels) digest = mixDigest(digest, raw(label));
  return digestOfList(digest, raw(key.list.value_or(IfIndex{kForeignList})),
                      key.destination.isIpv4() ? 0 : 1);
}

void putAddress(std::span<__u64, 2> halves, const model::Address& address) {
  std::memcpy(halves.data(), address.view().data(), address.size());
  for (__u64& half : halves) half = be64toh(half);
}

void putRanges(NarrowRule& rule, const model::FtnMatch& match, size_t addressSize) {
  const model::AddressRange source = match.source.value_or(model::AddressRange::all(addressSize));
  const model::AddressRange destination =
      match.destination.value_or(model::AddressRange::all(addressSize));
  const model::PortRange sourcePorts = match.sourcePorts.value_or(model::PortRange{});
  const model::PortRange destinationPorts = match.destinationPorts.value_or(model::PortRange{});
  putAddress(rule.first.source, source.first);
  putAddress(rule.last.source, source.last);
  putAddress(rule.first.destination, destination.first);
  putAddress(rule.last.destination, destination.last);
  rule.first.sourcePort = sourcePorts.first;
  rule.last.sourcePort = sourcePorts.last;
  rule.first.destinationPort = destinationPorts.first;
  rule.last.destinationPort = destinationPorts.last;
  rule.first.protocol = match.protocol.value_or(kAnyValue);
  rule.first.dscp = match.dscp.value_or(kAnyValue);
  rule.first.hasPorts = match.hasPorts() && !match.protocol ? 1 : 0;
}

}  // namespace

FtnMaps::FtnMaps(int trie, int narrowRules, int lists, const StatsSlots& slots)
    : trie_{trie},
      narrowRules_{narrowRules},
      lists_(lists),
      slots_(slots),
      epoch_(std::random_device()()) {}

FtnSlots FtnMaps::layOut(const FtnEntryKey& key, const FtnEntry& entry) const {
  FtnSlots laid{.slot = slots_.idOf(FtnCounter{key.list.value_or(IfIndex{}), entry.rule}),
                .outSlot = slots_.idOf(model::SegmentId{model::Direction::out, entry.outSegment}),
                .tunnelSlots = {},
                .narrowAhead = entry.narrowAhead,
                .epoch = epoch_};
  for (size_t place = 0; place < entry.tunnels.size(); ++place)
    std::span(laid.tunnelSlots)[place] = slots_.idOf(entry.tunnels[place]);
  return laid;
}

Result<> FtnMaps::set(const FtnEntryKey& key, const FtnEntry* entry) {
  const std::uint64_t digest = digestOfKey(key);
  const auto low = static_cast<__u32>(digest);
  const auto high = static_cast<__u32>(digest >> 32U);
  const NarrowKey narrowKey{{low, high}, key.narrowPlace.value_or(0)};
  FtnKey trieKey{__u32{kDigestBits} + key.destination.length, {low, high}, {}};
  std::memcpy(std::data(trieKey.destination), key.destination.address.view().data(),
              key.destination.address.size());
  const int map = key.narrowPlace ? narrowRules_.descriptor : trie_.descriptor;
  const void* place = key.narrowPlace ? static_cast<const void*>(&narrowKey) : &trieKey;
  if (entry == nullptr) {
    bpf_map_delete_elem(map, place);
    return {};
  }
  NarrowRule value{layOut(key, *entry), {}, {}};  // of which the trie takes only the first member
  if (value.entry.slot == 0 && entry->rule != model::FtnIndex{})
    return failure("it has no counters");
  if (const std::uint32_t list = raw(key.list.value_or(IfIndex{})); list != 0) {
    const std::uint32_t slot = list % kLinkSlots;
    bpf_map_update_elem(lists_, &slot, &list, BPF_ANY);  // cannot fail on an array
  }
  if (entry->narrow) putRanges(value, *entry->narrow, key.destination.address.size());
  if (bpf_map_update_elem(map, place, &value, BPF_ANY) == 0) return {};
  return systemFailure(errno, "cannot write the eBPF map of FTN rules");
}

template <class Key>
void FtnMaps::sweep(Map<Key>& map) const {
  constexpr int kEntriesPerSweep = 256;
  for (int count = 0; count < kEntriesPerSweep && !map.isSwept; ++count) {
    Key key{};
    NarrowRule value{};
    // A trie cannot be asked for one prefix exactly, but it has this one, so that is the longest.
    map.isSwept =
        bpf_map_get_next_key(map.descriptor, map.lastKept ? &*map.lastKept : nullptr, &key) != 0 ||
        bpf_map_lookup_elem(map.descriptor, &key, &value) != 0;
    if (map.isSwept || value.entry.epoch == epoch_ ||
        bpf_map_delete_elem(map.descriptor, &key) != 0)
      map.lastKept = key;
  }
}

bool FtnMaps::sweep() {
  sweep(trie_);
  sweep(narrowRules_);
  return !trie_.isSwept || !narrowRules_.isSwept;
}

}  // namespace agentd::kernel
