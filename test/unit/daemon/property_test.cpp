#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <set>
#include <sstream>
#include <unordered_map>

#include "model/index.h"
#include "model/ordered.h"
#include "scenario.h"

namespace agentd::test {
namespace {

struct Quiet final : rc::detail::TestListener {
  void onTestCaseFinished(const rc::detail::CaseDescription& /*tried*/) override {}
  void onShrinkTried(const rc::detail::CaseDescription& /*tried*/, bool /*accepted*/) override {}
  void onTestFinished(const rc::detail::TestMetadata& /*test*/,
                      const rc::detail::TestResult& /*result*/) override {}
};

/// Runs a property from a fixed seed, and fails with the smallest counterexample.
void holds(int cases, int size, auto property) {
  const rc::detail::TestParams parameters{.seed = 3813, .maxSuccess = cases, .maxSize = size};
  Quiet quiet;
  const auto result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata{}, parameters, quiet,
                                std::unordered_map<std::string, rc::detail::Reproduce>{});
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << report.str();
}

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

Played playMany(int cases, int size, Played (*playOne)(std::span<const Step>)) {
  Played total;
  holds(cases, size, [&] {
    const auto anyStep = rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<Step>());
    const Played played = playOne(*rc::gen::container<std::vector<Step>>(anyStep));
    total.accepted += played.accepted;
    total.refused += played.refused;
    total.forwarding += played.forwarding;
  });
  return total;
}

TEST(Property, TunnelsAgreeWithTheKernelAndWithAFreshDaemonAfterAnySequenceOfSets) {
  const Played total = playMany(8, 160, playTunnels);
  EXPECT_GT(total.accepted, 60);
  EXPECT_GT(total.forwarding, 40);
}

TEST(Property, ModelWalkAndRoutesAgreeAfterAnySequenceOfSets) {
  const Played total = playMany(30, 80, play);
  // Sequences that were all refused would agree too.
  EXPECT_GT(total.accepted, 80);
  EXPECT_GT(total.refused, 80);
  EXPECT_GT(total.forwarding, 150);
}

TEST(Property, TheDraftsViewAgreesWithTheRfcsAfterAnySequenceOfSetsThroughBoth) {
  const Played total = playMany(20, 120, playBothViews);
  EXPECT_GT(total.accepted, 150);
  EXPECT_GT(total.refused, 100);
  EXPECT_GT(total.forwarding, 100);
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
