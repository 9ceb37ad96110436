#include <gtest/gtest.h>

#include "model/free_index.h"

namespace agentd::test {
namespace {

TEST(Limits, ThereIsNoTunnelInterfaceBeyondTheLastButItsTunnelMayHaveMoreInstances) {
  model::Model model;
  model::Editor editor(model);
  const model::Links links;
  const auto put = [&](size_t index, model::Instance instance) {
    model::Tunnel row;
    row.isInterface = true;
    editor.put<model::Tunnel>({static_cast<std::uint16_t>(index), instance}, row);
    const auto violation = validate(editor, {&links, {}});
    static_cast<void>(editor.finish());
    return violation ? std::optional(violation->kind) : std::nullopt;
  };
  for (size_t index = 0; index < 4096; ++index) ASSERT_FALSE(put(index, 0));
  EXPECT_FALSE(put(0, 1));
  EXPECT_EQ(put(4096, 0), model::Violation::Kind::overLimit);
}

TEST(Limits, ATableThatIsFullRefusesNewRowsOnly) {
  model::Model model;
  model::Editor editor(model);
  const model::Links links;
  model::Circumstances circumstances{&links, {}};
  circumstances.maxRows = 2;
  const auto put = [&](std::uint32_t number) {
    editor.put<model::InSegment>(model::Index::ofNumber(number), model::InSegment{});
    auto violation = validate(editor, circumstances);
    violation ? editor.abandon() : void(editor.finish());
    return violation;
  };
  EXPECT_FALSE(put(1) || put(2) || put(2));
  EXPECT_EQ(put(3).value().kind, model::Violation::Kind::overLimit);
  EXPECT_EQ(model::Circumstances{}.maxRows, 1048576U);
}

TEST(Limits, TheListsHoldNoMoreRulesEvenIfThoseAreNotActive) {
  model::Model model;
  model::Editor editor(model);
  const model::Links links;
  const auto key = [](std::uint32_t rule) {
    return model::FtnMappingKey{{}, model::FtnIndex{rule}};
  };
  for (std::uint32_t rule = 1; rule < 32768; ++rule)
    model.exchange<model::FtnMapping>(key(rule), model::FtnMapping{});
  editor.put<model::FtnMapping>(key(32768), model::FtnMapping{});
  EXPECT_FALSE(validate(editor, {&links, {}}));
  editor.put<model::FtnMapping>(key(32769), model::FtnMapping{});
  EXPECT_EQ(validate(editor, {&links, {}}).value().reason,
            "all lists together have at most 32768 rules");
}

TEST(Limits, NoFtnIndexIsOfferedWhileTheTableIsFull) {
  model::Model model;
  model.exchange<model::FtnRule>(model::FtnIndex{7}, model::FtnRule{});
  EXPECT_EQ(freeFtnIndex(model, 2), 8U);
  EXPECT_EQ(freeFtnIndex(model, 1), 0U);
}

}  // namespace
}  // namespace agentd::test
