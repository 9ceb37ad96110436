// The parts of the SNMP engine that no table of the daemon brings out.
#include <gtest/gtest.h>

#include <map>

#include "base/log.h"
#include "model/types.h"
#include "snmp/index.h"
#include "snmp/outbox.h"
#include "snmp/uptime.h"

namespace agentd::snmp {
namespace {

using namespace std::chrono_literals;

struct Key {
  std::uint32_t number = 0;
  model::Address fixed;
  model::Address counted;
  model::RowPointer pointer;

  bool operator==(const Key&) const = default;
};

TEST(IndexClause, SpellsEachKindOfPartAndRejectsAllElse) {
  const auto clause = IndexClause<Key>()
                          .part(&Key::number, unsigned32({{1, 0xffffffff}}))
                          .part(&Key::fixed, octetString<model::Address>({2}))
                          .part(&Key::counted, octetString<model::Address>({0, 1}))
                          .part(&Key::pointer, objectId<model::RowPointer>());
  const Key key{0xc0000201, model::Address("\xff\x01"), model::Address("a"), {}};
  const Oid spelling{0xc0000201, 255, 1, 1, 'a', 2, 0, 0};
  EXPECT_EQ(clause.encode(key), spelling);
  EXPECT_TRUE(clause.decode(spelling) == key);
  for (size_t size = 0; size < spelling.size(); ++size) {
    EXPECT_FALSE(clause.decode(OidView(spelling).first(size))) << size;
  }
  for (const Oid& bad :
       {Oid{1, 1, 1, 0, 2, 0, 0, 9}, Oid{0, 1, 1, 0, 2, 0, 0}, Oid{1, 256, 1, 0, 2, 0, 0},
        Oid{1, 1, 1, 2, 1, 1, 2, 0, 0}, Oid{1, 1, 1, 0xffffffff, 0}, Oid{1, 1, 1, 0, 0}}) {
    EXPECT_FALSE(clause.decode(bad)) << dotted(bad);
  }
}

TEST(Syntax, CountersWrapGaugesStickAndTextIsCutBetweenCharacters) {
  EXPECT_EQ(counter32().encode(0x100000005).number(), 5);
  EXPECT_EQ(gauge32().encode(0x100000005).number(), 0xffffffff);
  EXPECT_EQ(adminString().encode(std::string(254, 'a') + "\u00e9").octets(), std::string(254, 'a'));
  EXPECT_EQ(bits(2).encode(0b11).octets(), "\xc0");
}

TEST(Uptime, WhatCameBeforeTheMasterReadsAsZero) {
  Uptime uptime;
  const auto now = Uptime::Clock::now();
  uptime.synchronise(1h);
  EXPECT_EQ(uptime.timeStamp().encode(now - 2h).number(), 0);
  EXPECT_EQ(
      uptime.timeStamp().encode(now).number() - uptime.timeStamp().encode(now - 1min).number(),
      6000);
}

TEST(Outbox, IsBoundedAndDropsTheOldest) {
  Outbox outbox;
  for (std::uint32_t number = 0; number < Outbox::kCapacity + 3; ++number)
    outbox.post({{number}, {}});
  EXPECT_EQ(outbox.dropped(), 3U);
  EXPECT_EQ(outbox.take(Outbox::Clock::now())->type, Oid{3});
}

TEST(Outbox, WaitsForAnswersAndKeepsItsPace) {
  Outbox outbox;
  for (int count = 0; count < 2000; ++count) outbox.post({});
  const auto start = Outbox::Clock::now();
  size_t taken = 0;
  while (outbox.take(start)) ++taken;
  EXPECT_EQ(taken, Outbox::kWindow);
  EXPECT_FALSE(outbox.take(start + 1h));
  outbox.disconnected();
  outbox.answered(true);  // too late to count
  EXPECT_EQ(outbox.dropped(), Outbox::kWindow);

  for (auto now = start; now <= start + 1s; now += 1ms) {
    while (outbox.take(now)) outbox.answered(true);
  }
  EXPECT_EQ(outbox.sent(), 500U);
}

TEST(Outbox, HoldsLimitedNotificationsToTheirRateAndLetsOthersPass) {
  Outbox outbox;
  outbox.setLimit(5);
  for (int count = 0; count < 400; ++count) outbox.postLimited({{1}, {}});
  outbox.post({{2}, {}});
  EXPECT_EQ(outbox.dropped(), 100U);
  const auto start = Outbox::Clock::now();
  std::map<Oid, int> taken;
  for (auto now = start; now <= start + 1s; now += 1ms) {
    for (; const auto next = outbox.take(now); outbox.answered(true)) ++taken[next->type];
  }
  EXPECT_EQ(taken, (std::map<Oid, int>{{{1}, 5}, {{2}, 1}}));
}

TEST(Log, OneCallIsOneLine) {
  std::string logged;
  log::setSink([&](log::Level /*level*/, const std::string& line) { logged = line; });
  log::error("{}", "a\nb\x1b{}%s");
  log::setSink({});
  EXPECT_EQ(logged, "a\\x0ab\\x1b{}%s");
}

}  // namespace
}  // namespace agentd::snmp
