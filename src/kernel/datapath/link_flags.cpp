#include "link_flags.h"

#include <bpf/bpf.h>

#include <span>

#include "programs.h"

namespace agentd::kernel {

void LinkFlags::set(model::IfIndex link, LinkFlag flag, bool present) {
  const std::uint32_t slot = raw(link) % kLinkSlots;
  const auto entry = flags_.try_emplace({slot, link}).first;
  const std::uint32_t before = entry->second;
  const std::uint32_t now = entry->second = present ? before | flag : before & ~std::uint32_t{flag};
  if (now == 0) flags_.erase(entry);
  if (now == before) return;
  std::uint32_t all = 0;
  for (auto other = flags_.lower_bound({slot, {}});
       other != flags_.end() && other->first.first == slot; ++other)
    all |= other->second;
  std::span(table_.flags)[slot] = static_cast<std::uint8_t>(all);
  if (writes_) write();
}

void LinkFlags::takeOver() {
  writes_ = true;
  table_.namespaceCookie = namespaceCookie();
  write();
}

void LinkFlags::write() const {
  const std::uint32_t key = 0;
  bpf_map_update_elem(map_, &key, &table_, BPF_ANY);  // cannot fail on an array
}

}  // namespace agentd::kernel
