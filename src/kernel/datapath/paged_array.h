// The daemon's side of the arrays that map_layout.h describes.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "base/result.h"
#include "bpf/map_layout.h"

namespace agentd::kernel {

/// A word that the programs read or write while the daemon does.
template <class Word>
[[nodiscard]] std::atomic_ref<Word> shared(Word& word) {
  return std::atomic_ref<Word>(word);
}

class Pages {
 public:
  /// `map` is the descriptor of an array of maps, and is not owned.
  Pages(int map, size_t count, size_t entrySize)
      : map_(map), entrySize_(entrySize), pages_(count) {}

  /// Maps a page if an earlier daemon made it, and returns whether it did. Each call takes an RCU
  /// grace period, some milliseconds, so do not probe every page.
  [[nodiscard]] Result<bool> adopt(std::uint32_t number);

 protected:
  [[nodiscard]] Result<> add(std::uint32_t number);
  /// Null if the page has not been made.
  void* pageAt(size_t number) const {
    return number < pages_.size() ? pages_[number].get() : nullptr;
  }
  size_t count() const { return pages_.size(); }

 private:
  [[nodiscard]] Result<std::shared_ptr<void>> mapIntoMemory(int page) const;

  int map_;
  size_t entrySize_;
  std::vector<std::shared_ptr<void>> pages_;
};

template <class Entry>
class PagedArray : public Pages {
 public:
  PagedArray(int map, size_t pages) : Pages(map, pages, sizeof(Entry)) {}

  /// For an array that an IdPool fills, whose pages therefore have no gaps.
  [[nodiscard]] Result<> adoptLeadingPages() {
    Result<bool> found = true;
    for (std::uint32_t number = 0; found && *found; ++number) found = adopt(number);
    return found.transform([](bool /*none*/) {});
  }

  /// Null if the entry's page has not been made.
  Entry* find(std::uint32_t id) const {
    auto* page = static_cast<Entry*>(pageAt(id >> kPageShift));
    return page != nullptr ? page + id % kPageEntries : nullptr;
  }

  [[nodiscard]] Result<Entry*> findOrAdd(std::uint32_t id) {
    if (Entry* entry = find(id)) return entry;
    return add(id >> kPageShift).transform([&] { return find(id); });
  }

  /// Calls `visit(id, entry)` for all entries of the pages that exist.
  void forEach(auto&& visit) const {
    for (std::uint32_t first = 0; first < count() * kPageEntries; first += kPageEntries) {
      Entry* page = find(first);
      for (std::uint32_t place = 0; page != nullptr && place < kPageEntries; ++place) {
        visit(first + place, page[place]);
      }
    }
  }
};

/// Hands out the ids of an array's entries, from one up.
class IdPool {
 public:
  /// The id that take() will hand out.
  std::uint32_t next() const;
  void take();
  void giveBack(std::uint32_t id) { free_.push_back(id); }
  /// Marks an id as taken. Ids must be claimed in rising order, before any is taken.
  void claim(std::uint32_t id);

 private:
  /// A freed id is reused only after this many more, since a packet in flight may still hold it.
  static constexpr size_t kReuseDelay = 4096;

  std::deque<std::uint32_t> free_;
  std::uint32_t next_ = 1;
};

}  // namespace agentd::kernel
