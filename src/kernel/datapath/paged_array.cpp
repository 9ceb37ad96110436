#include "paged_array.h"

#include <bpf/bpf.h>
#include <sys/mman.h>

#include <cerrno>

#include "base/descriptor.h"

namespace agentd::kernel {

Result<std::shared_ptr<void>> Pages::mapIntoMemory(int page) const {
  const size_t size = entrySize_ * kPageEntries;
  void* memory = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, page, 0);
  if (memory == MAP_FAILED) return systemFailure(errno, "cannot map a page of counters");
  return std::shared_ptr<void>(memory, [size](void* mapped) { ::munmap(mapped, size); });
}

Result<bool> Pages::adopt(std::uint32_t number) {
  std::uint32_t id = 0;
  if (number >= pages_.size() || bpf_map_lookup_elem(map_, &number, &id) != 0) return false;
  const Descriptor page(bpf_map_get_fd_by_id(id));
  if (!page) return systemFailure(errno, "cannot open a page of counters");
  return mapIntoMemory(page.get()).transform([&](std::shared_ptr<void> memory) {
    pages_[number] = std::move(memory);
    return true;
  });
}

Result<> Pages::add(std::uint32_t number) {
  if (number >= pages_.size()) return failure("there are too many segments to count");
  bpf_map_create_opts options{};
  options.sz = sizeof options;
  options.map_flags = BPF_F_MMAPABLE;
  const Descriptor page(bpf_map_create(BPF_MAP_TYPE_ARRAY, "mpls_page", sizeof(std::uint32_t),
                                       static_cast<std::uint32_t>(entrySize_), kPageEntries,
                                       &options));
  if (!page) return systemFailure(errno, "cannot make a page of counters");
  auto memory = mapIntoMemory(page.get());
  if (!memory) return passOn(memory);
  const int fd = page.get();
  if (bpf_map_update_elem(map_, &number, &fd, BPF_ANY) != 0) {
    return systemFailure(errno, "cannot add a page of counters");
  }
  pages_[number] = std::move(*memory);
  return {};
}

std::uint32_t IdPool::next() const { return free_.size() > kReuseDelay ? free_.front() : next_; }

void IdPool::take() {
  if (free_.size() > kReuseDelay) {
    free_.pop_front();
  } else {
    ++next_;
  }
}

void IdPool::claim(std::uint32_t id) {
  for (; next_ < id; ++next_) free_.push_back(next_);
  next_ = id + 1;
}

}  // namespace agentd::kernel
