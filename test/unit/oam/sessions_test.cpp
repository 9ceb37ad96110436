#include "sessions.h"

#include <gtest/gtest.h>

#include "fake_lsr.h"

namespace agentd::oam {
namespace {

using std::chrono::milliseconds;

/// Sends one request for each letter: y is answered by the egress, n with an error, and . not at
/// all. Y is answered twice, and s by a daemon that stops. Returns a letter for each step: F while
/// the check fails, and else -.
std::string playCheck(std::string_view script, milliseconds interval, milliseconds stall = {},
                      size_t needed = 1) {
  ContinuityCheck check({{{}, NilFec{}, test::addressAt("192.0.2.1")}, interval, needed}, {});
  std::string states;
  char state = '-';
  for (const char step : script) {
    const model::Clock::time_point now = check.due().value() + stall;
    Echo reply = check.onTimer(now).value().echo;
    EXPECT_GE(check.due().value() - now, interval * 3 / 4);
    reply.code = step == 'n' ? ReturnCode::noMapping : ReturnCode::egress;
    if (step == 's') reply.code = ReturnCode::responderStops;
    if (step == 'Y') check.onReply(test::addressAt("192.0.2.9"), reply, now);
    if (step != '.') check.onReply(test::addressAt("192.0.2.9"), reply, now);
    for (const auto& event : check.takeEvents())
      state = std::get<model::CheckStatus>(event).state == model::CheckStatus::State::failing ? 'F'
                                                                                              : '-';
    states += state;
  }
  return states;
}

TEST(ContinuityCheck, FailsAfterThreeMissesInARow) {
  EXPECT_EQ(playCheck("y..y..y....", milliseconds(100)), "----------F");
  EXPECT_EQ(playCheck("ynnnn", milliseconds(100)), "----F");
}

TEST(ContinuityCheck, ReturnsAfterASecondOfAnswersAndAtLeastThree) {
  EXPECT_EQ(playCheck("....yyyyyyyyy.yyyyyyyyyy", milliseconds(100)), "---FFFFFFFFFFFFFFFFFFFF-");
  EXPECT_EQ(playCheck("....yyy", milliseconds(5000)), "---FFF-");
}

TEST(ContinuityCheck, WaitsHalfAMinuteForADaemonThatHasSaidItStops) {
  EXPECT_EQ(playCheck("ys....y....", milliseconds(5000)), "----------F");
  EXPECT_EQ(playCheck("ys.s.s..", milliseconds(5000)), "-------F");
  EXPECT_EQ(playCheck("y....s.", milliseconds(5000)), "----FFF");
}

TEST(ContinuityCheck, NeedsAReplyByEachBranchThatSharesTheLoad) {
  EXPECT_EQ(playCheck("YYYYyyyy", milliseconds(100), {}, 2), "-------F");
}

TEST(ContinuityCheck, AStallOfThisRouterIsNoFailure) {
  EXPECT_EQ(playCheck("yyyyy", milliseconds(100), milliseconds(2060)), "-----");
}

TEST(ContinuityCheck, PassesOnAPathWhoseRoundTripIsSeveralIntervals) {
  ContinuityCheck check({{{}, NilFec{}, test::addressAt("192.0.2.1")}, milliseconds(100)}, {});
  for (int count = 0; count < 30; ++count) {
    const std::uint32_t sequence = check.onTimer(check.due().value()).value().echo.sequence;
    if (sequence > 6) check.onReply({}, {.code = ReturnCode::egress, .sequence = sequence - 6}, {});
  }
  EXPECT_EQ(std::get<model::CheckStatus>(check.takeEvents().back()).state,
            model::CheckStatus::State::passing);
}

TEST(ContinuityCheck, AnOldOrRepeatedReplyProvesNothing) {
  ContinuityCheck check({{{}, NilFec{}, test::addressAt("192.0.2.1")}, milliseconds(100)}, {});
  for (int count = 0; count < 20; ++count) {
    static_cast<void>(check.onTimer(check.due().value()));
    check.onReply({}, {.code = ReturnCode::egress, .sequence = 1}, {});
  }
  EXPECT_EQ(std::get<model::CheckStatus>(check.takeEvents().back()).state,
            model::CheckStatus::State::failing);
}

TEST(ProbeRun, ATracerouteHasEachRouterVerifyTheLastMappingAndPassesSilentOnes) {
  ProbeSpec spec{{{}, NilFec{}, test::addressAt("192.0.2.1")}, {}};
  spec.row.mode = model::ProbeMode::traceroute;
  ProbeRun run(spec, {});
  const auto next = [&] { return run.onTimer(run.due().value()); };
  EXPECT_TRUE(next().value().echo.mappings.at(0).isForAllRouters());
  Mapping onward = Mapping::to(test::addressAt("192.0.2.6"), true);
  onward.labels = {{Label{200}}};
  run.onReply({}, {.code = ReturnCode::switched, .sequence = 1, .mappings = {onward}}, {});
  EXPECT_EQ(next().value().echo.mappings.at(0), onward);
  for (int ttl = 3; ttl <= 6; ++ttl) {
    const Request request = next().value();
    EXPECT_EQ(request.ttls.at(0), ttl);
    EXPECT_TRUE(request.echo.mappings.at(0).isForAllRouters());
  }
  EXPECT_FALSE(next());
  EXPECT_FALSE(run.due());
}

TEST(ProbeRun, ATracerouteFollowsOneLabelOfAStackAfterAnother) {
  ProbeSpec spec{{{{.labels = {Label{100}, Label{31}}}}, NilFec{}, test::addressAt("192.0.2.1")},
                 {}};
  spec.row.mode = model::ProbeMode::traceroute;
  ProbeRun run(spec, {});
  std::vector<std::vector<std::uint8_t>> ttls;
  for (const std::uint8_t depth : std::vector<std::uint8_t>{2, 2, 1, 1}) {
    const Request request = run.onTimer(run.due().value()).value();
    ttls.push_back(request.ttls);
    run.onReply({},
                {.code = ReturnCode::switched, .subcode = depth, .sequence = request.echo.sequence},
                {});
  }
  EXPECT_EQ(ttls, (decltype(ttls){{1, 1}, {2, 1}, {3, 1}, {4, 2}}));
}

}  // namespace
}  // namespace agentd::oam
