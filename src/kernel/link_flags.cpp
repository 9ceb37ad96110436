#include "link_flags.h"

#include <bpf/bpf.h>

namespace agentd::kernel {

void LinkFlags::set(model::IfIndex link, LinkFlag flag, bool present) {
  const std::uint32_t slot = raw(link) % kLinkSlots;
  const auto entry = flags_.try_emplace({slot, link}).first;
  const std::uint32_t before = entry->second;
  const std::uint32_t now = entry->second = present ? before | flag : before & ~std::uint32_t{flag};
  if (now == 0) flags_.erase(entry);
  if (writes_ && now != before) write(slot);
}

void LinkFlags::takeOver() {
  writes_ = true;
  for (std::uint32_t slot = 0; slot < kLinkSlots; ++slot) write(slot);
}

void LinkFlags::write(std::uint32_t slot) const {
  std::uint64_t all = 0;
  for (auto entry = flags_.lower_bound({slot, {}});
       entry != flags_.end() && entry->first.first == slot; ++entry)
    all |= entry->second;
  bpf_map_update_elem(map_, &slot, &all, BPF_ANY);  // an array has room for all its entries
}

}  // namespace agentd::kernel
