#include "model/prefix.h"

#include <gtest/gtest.h>

#include "grammar/lsp.h"

namespace agentd::model {
namespace {

std::vector<std::string> splitRange(std::string_view first, std::string_view last) {
  std::vector<std::string> texts;
  for (const Prefix& prefix :
       prefixesOf({grammar::parseAddress(first).value(), grammar::parseAddress(last).value()}))
    texts.push_back(prefix.text());
  return texts;
}

TEST(Prefixes, ARangeIsSplitIntoTheFewest) {
  using Texts = std::vector<std::string>;
  EXPECT_EQ(splitRange("192.0.2.32", "192.0.2.96"),
            (Texts{"192.0.2.32/27", "192.0.2.64/27", "192.0.2.96/32"}));
  EXPECT_EQ(splitRange("0.0.0.0", "255.255.255.255"), Texts{"0.0.0.0/0"});
  EXPECT_EQ(splitRange("10.0.0.255", "10.0.1.1"), (Texts{"10.0.0.255/32", "10.0.1.0/31"}));
  EXPECT_EQ(splitRange("::1", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:fffe").size(), 254U);
  EXPECT_EQ(splitRange("10.0.0.2", "10.0.0.1"), Texts{});
  EXPECT_EQ(splitRange("10.0.0.1", "::1"), Texts{});
}

}  // namespace
}  // namespace agentd::model
