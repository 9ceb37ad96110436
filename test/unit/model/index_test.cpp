#include "model/index.h"

#include <set>

#include "model/ordered.h"
#include "property.h"

namespace agentd::test {
namespace {

TEST(Property, LookingAtTheEndFirstFindsWhatASearchFinds) {
  holds(200, 40, [](const std::vector<std::pair<std::uint8_t, bool>>& steps) {
    model::OrderedSet<int> set;
    std::set<int> plain;
    for (const auto& [number, present] : steps) {
      const int key = number % 16;
      RC_ASSERT(model::lowerBound(set, key) == set.lower_bound(key));
      keepIn(set, key, present);
      present ? void(plain.insert(key)) : void(plain.erase(key));
      RC_ASSERT(std::equal(set.begin(), set.end(), plain.begin(), plain.end()));
    }
  });
}

TEST(Property, AnIndexMadeOfANumberIsThatMadeOfItsOctets) {
  holds(200, 100, [](std::uint64_t number) {
    const size_t size = *rc::gen::inRange<size_t>(1, 11);
    std::string octets(size, '\0');
    for (size_t place = 0; place < std::min<size_t>(size, 8); ++place)
      octets[size - 1 - place] = static_cast<char>(number >> (8 * place));
    const model::Index index = model::Index::ofNumber(number, size);
    RC_ASSERT(index.octets() == octets);
    RC_ASSERT(std::is_eq(index <=> model::Index(octets)));
  });
}

TEST(Property, IndexesKeepTheirOctetsAndSortAsTheirSpellings) {
  holds(2000, 100, [] {
    const size_t size = *rc::gen::inRange<size_t>(1, 25);
    const auto octet = rc::gen::element('\0', '\x7f', '\xff');
    const auto a = *rc::gen::container<std::string>(size, octet);
    std::string b = a.substr(0, *rc::gen::element(size, size, (size + 1) / 2));
    b.at(*rc::gen::inRange<size_t>(0, b.size())) = *octet;
    RC_ASSERT(model::Index(a).octets() == a);
    RC_ASSERT((model::Index(a) < model::Index(b)) ==
              (std::pair(a.size(), a) < std::pair(b.size(), b)));
    RC_ASSERT((model::Index(a) == model::Index(b)) == (a == b));
  });
}

}  // namespace
}  // namespace agentd::test
