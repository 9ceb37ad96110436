#pragma once

#include <gtest/gtest.h>
// RapidCheck uses std::aligned_storage, which C++23 deprecates.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#include <rapidcheck.h>
#pragma GCC diagnostic pop

#include <sstream>
#include <string>
#include <unordered_map>

namespace agentd::test {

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

}  // namespace agentd::test
