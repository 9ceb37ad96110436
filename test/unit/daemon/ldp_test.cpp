// Asking FRR's ldpd for its bindings. The test plays ldpd on a socket in a scratch folder.
#include <gmock/gmock.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <iterator>
#include <map>
#include <sstream>
#include <vector>

#include "../../../src/daemon/ldp_watcher.h"
#include "base/log.h"
#include "scratch_folder.h"

namespace agentd::daemon {
namespace {

using LdpNames = std::map<std::uint32_t, std::string>;

LdpNames ldpNamesOf(const LdpFecs& fecs) {
  LdpNames names;
  for (const auto& [label, prefix] : fecs) names[raw(label)] = prefix.text();
  return names;
}

Result<LdpNames> parseLdpText(const std::string& text) {
  std::istringstream json(text);
  return parseLdpBindings(json).transform(ldpNamesOf);
}

TEST(LdpBindings, OnlyALabelWithOnePrefixIsNamed) {
  EXPECT_EQ(parseLdpText(R"({"before": [{"prefix": "10.0.0.0/8", "localLabel": "30"}], "bindings": [
      {"addressFamily": "ipv4", "prefix": "192.0.2.1/32", "neighborId": "192.0.2.8",
       "localLabel": "16", "remoteLabel": "imp-null", "inUse": 1},
      {"prefix": "192.0.2.1/32", "neighborId": "192.0.2.9", "localLabel": "16", "remoteLabel": "40"},
      {"localLabel": "1048575", "new": [{"localLabel": "31"}, null], "prefix": "2001:db8::/32"},
      {"prefix": "192.0.2.2/32", "localLabel": "17"},
      {"prefix": "192.0.2.2/31", "localLabel": "17"},
      {"prefix": "192.0.2.2/32", "localLabel": "17"},
      {"prefix": "192.0.2.4/32", "localLabel": "imp-null"},
      {"prefix": "192.0.2.5/32", "localLabel": "exp-null"},
      {"prefix": "192.0.2.6/32", "localLabel": "-"},
      {"prefix": "192.0.2.7/32", "localLabel": "15"},
      {"prefix": "192.0.2.8/32", "localLabel": "1048576"}], "after": {"bindings": 1.5}})")
                .value(),
            (LdpNames{{16, "192.0.2.1/32"}, {1048575, "2001:db8::/32"}}));
  EXPECT_EQ(parseLdpText("{\n}\n").value(), LdpNames{});
}

TEST(LdpBindings, AnAnswerOfAnotherShapeIsRefused) {
  for (const char* text :
       {"", "% Unknown command", "[]", "7", "{} {}", R"({"bindings": [)", R"({"bindings": {}})",
        R"({"bindings": "16"})", R"({"bindings": [[]]})", R"({"bindings": [16]})",
        R"({"bindings": [{"localLabel": "16"}]})", R"({"bindings": [{"prefix": "192.0.2.1/32"}]})",
        R"({"bindings": [{"prefix": "192.0.2.1", "localLabel": "16"}]})",
        R"({"bindings": [{"prefix": "192.0.2.1/33", "localLabel": "16"}]})"})
    EXPECT_FALSE(parseLdpText(text)) << text;
  EXPECT_FALSE(parseLdpText(R"({"deep": )" + std::string(100000, '[')));
}

TEST(LdpBindings, EachUseOfAnAccessListIsSeen) {
  const auto uses = [](const std::string& line) {
    std::istringstream config("mpls ldp\n address-family ipv4\n  " + line +
                              "\n exit-address-family\n");
    return ldpUsesAccessList(config);
  };
  for (const char* line : {"label local allocate for a", "label local advertise to a",
                           "label local advertise explicit-null for a",
                           "label remote accept from a", "discovery targeted-hello accept from a"})
    EXPECT_TRUE(uses(line)) << line;
  for (const char* line :
       {"label local allocate host-routes", "label local advertise explicit-null",
        "discovery targeted-hello accept", "access-list a remark label for b"})
    EXPECT_FALSE(uses(line)) << line;
}

class LdpWatching : public testing::Test {
 protected:
  using Time = LdpWatcher::Clock::time_point;

  static constexpr std::string_view kOneBinding =
      R"({"bindings": [{"prefix": "192.0.2.1/32", "localLabel": "16"}]})";
  static constexpr std::string_view kSuccess{"\0\0\0\0", 4};

  LdpWatching() {
    log::setSink([this](log::Level /*level*/, const std::string& line) { logged.push_back(line); });
    watch({});
  }
  ~LdpWatching() override { log::setSink({}); }

  void watch(const VtyLimits& limits) {
    watcher.emplace(wakeup, limits);
    watcher->setDirectory(folder.path());
  }

  static bool becomesReadable(int descriptor) {
    pollfd wait{descriptor, POLLIN, 0};
    return ::poll(&wait, 1, 10000) == 1;
  }

  void startLdpd() {
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    (folder.path() + "/ldpd.vty").copy(std::data(address.sun_path), sizeof address.sun_path - 1);
    listener = Descriptor(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0));
    ASSERT_TRUE(listener);
    ASSERT_EQ(::bind(listener.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
    ASSERT_EQ(::listen(listener.get(), 5), 0);
  }

  /// Has the watcher ask, and returns ldpd's end of the connection.
  Descriptor takeConnection() {
    EXPECT_EQ(watcher->askIfDue(routeChanges, now), std::nullopt);
    EXPECT_TRUE(becomesReadable(listener.get()));
    return Descriptor(::accept(listener.get(), nullptr, nullptr));
  }

  /// Empty if the watcher has hung up.
  static std::string hear(const Descriptor& client) {
    std::string command(100, '\0');
    const ssize_t count = ::recv(client.get(), command.data(), command.size(), 0);
    return count > 0 ? command.substr(0, static_cast<size_t>(count) - 1) : "";
  }

  static void showConfig(const Descriptor& client, std::string config) {
    EXPECT_EQ(hear(client), "enable");
    say(client, kSuccess);
    EXPECT_EQ(hear(client), "show running-config");
    say(client, config.append(kSuccess));
  }

  /// As takeConnection(), once the command for the bindings has come.
  Descriptor takeQuery() {
    Descriptor client = takeConnection();
    showConfig(client, "mpls ldp\n");
    EXPECT_EQ(hear(client), "show mpls ldp binding json");
    return client;
  }

  static void say(const Descriptor& client, std::string_view octets) {
    ::send(client.get(), octets.data(), octets.size(), MSG_NOSIGNAL);
  }

  LdpNames nextNames() {
    while (becomesReadable(wakeup.descriptor())) {
      wakeup.clear();
      if (const std::optional<LdpFecs> fecs = watcher->takeFecs(now)) return ldpNamesOf(*fecs);
    }
    ADD_FAILURE() << "the watcher has no news";
    return {};
  }

  LdpNames answer(std::string_view text, std::string_view trailer = kSuccess) {
    say(takeQuery(), std::string(text).append(trailer));
    return nextNames();
  }

  const LdpNames named{{16, "192.0.2.1/32"}};
  test::ScratchFolder folder;
  Descriptor listener;
  EventFd wakeup;
  std::optional<LdpWatcher> watcher;
  Time now = LdpWatcher::Clock::now();
  std::uint64_t routeChanges = 0;
  std::vector<std::string> logged;
};

TEST_F(LdpWatching, AnAbsentLdpdIsLoggedOnceAndAskedAgain) {
  for (int attempt = 0; attempt < 3; ++attempt) {
    watcher->askIfDue(0, now);
    EXPECT_EQ(nextNames(), LdpNames{});
    EXPECT_EQ(watcher->askIfDue(0, now), now + LdpWatcher::kRetryInterval);
    now += LdpWatcher::kRetryInterval;
  }
  startLdpd();
  EXPECT_EQ(answer(kOneBinding), named);
  EXPECT_THAT(logged, testing::ElementsAre(testing::HasSubstr("check that ldpd is running"),
                                           testing::HasSubstr("ldpd answers")));
}

TEST_F(LdpWatching, OneQueryFollowsABurstOfChangesAndASlowOneALongerPause) {
  startLdpd();
  EXPECT_EQ(answer(kOneBinding), named);
  EXPECT_EQ(watcher->askIfDue(routeChanges, now), now + LdpWatcher::kInterval);
  const Time due = now + LdpWatcher::kDelay;
  EXPECT_EQ(watcher->askIfDue(++routeChanges, now), due);
  EXPECT_EQ(watcher->askIfDue(++routeChanges, now + LdpWatcher::kDelay / 2), due);

  now = due;
  const Descriptor client = takeQuery();
  EXPECT_EQ(watcher->askIfDue(++routeChanges, now), std::nullopt);
  now += std::chrono::seconds(1);
  // Longer than one read, and with a trailer that comes in pieces.
  say(client, std::string(100000, ' ').append(kOneBinding));
  for (const char octet : kSuccess) say(client, {&octet, 1});
  EXPECT_EQ(nextNames(), named);
  EXPECT_EQ(watcher->askIfDue(routeChanges, now), now + std::chrono::seconds(4));
  EXPECT_THAT(logged, testing::IsEmpty());
}

TEST_F(LdpWatching, EachBadAnswerWithdrawsTheNames) {
  startLdpd();
  watch({.octets = 100});
  const auto expectRefusal = [&](std::string_view text, std::string_view trailer, const char* why) {
    EXPECT_EQ(answer(kOneBinding), named);
    now += LdpWatcher::kInterval;
    logged.clear();
    EXPECT_EQ(answer(text, trailer), LdpNames{});
    EXPECT_THAT(logged, testing::ElementsAre(testing::HasSubstr(why)));
    now += LdpWatcher::kRetryInterval;
  };
  expectRefusal("% Unknown command", {"\0\0\0\2", 4}, "status 2");
  expectRefusal(kOneBinding, {"\0\0\0", 3}, "closed before the end");
  expectRefusal(kOneBinding, {"\0abc", 4}, "does not end as");
  expectRefusal("", kSuccess, "not a list of bindings");
  expectRefusal(std::string(100, ' ').append(kOneBinding), kSuccess, "more than 100 octets");
}

TEST_F(LdpWatching, AnLdpdWithAnAccessListIsNotAskedForBindings) {
  startLdpd();
  const Descriptor client = takeConnection();
  showConfig(client, "mpls ldp\n address-family ipv4\n  label local allocate for loopbacks\n");
  EXPECT_EQ(hear(client), "");
  EXPECT_EQ(nextNames(), LdpNames{});
  EXPECT_THAT(logged, testing::ElementsAre(testing::HasSubstr("take the access list out")));
}

TEST_F(LdpWatching, ASilentLdpdHoldsUpNothing) {
  startLdpd();
  const Descriptor atStop = takeQuery();
  const Time before = LdpWatcher::Clock::now();
  watcher.reset();
  EXPECT_LT(LdpWatcher::Clock::now() - before, VtyLimits{}.time / 2);

  watch({.time = std::chrono::milliseconds(20)});
  const Descriptor unanswered = takeConnection();
  EXPECT_EQ(nextNames(), LdpNames{});
  EXPECT_THAT(logged, testing::ElementsAre(testing::HasSubstr("no whole answer within 0.02 s")));
}

TEST_F(LdpWatching, AReloadMayKeepRemoveOrAddTheFolder) {
  startLdpd();
  EXPECT_EQ(answer(kOneBinding), named);
  watcher->setDirectory(folder.path());
  EXPECT_FALSE(watcher->takeFecs(now));

  now += LdpWatcher::kInterval;
  say(takeQuery(), std::string(kOneBinding).append(kSuccess));
  watcher->setDirectory("");
  EXPECT_EQ(nextNames(), LdpNames{});
  EXPECT_EQ(watcher->askIfDue(++routeChanges, now), std::nullopt);

  // The answer to the query that was under way is dropped, and the new query waits only for that.
  watcher->setDirectory(folder.path());
  pollfd connection{listener.get(), POLLIN, 0};
  for (int turn = 0; turn < 1000 && ::poll(&connection, 1, 10) == 0; ++turn) {
    EXPECT_FALSE(watcher->takeFecs(now));
    watcher->askIfDue(routeChanges, now);
  }
  EXPECT_EQ(answer(kOneBinding), named);
  EXPECT_THAT(logged, testing::IsEmpty());

  watcher->setDirectory(folder.path() + "/" + std::string(200, 'a'));
  EXPECT_EQ(nextNames(), LdpNames{});
  watcher->askIfDue(routeChanges, now);
  EXPECT_EQ(nextNames(), LdpNames{});
  EXPECT_THAT(logged, testing::ElementsAre(testing::HasSubstr("a shorter path")));
}

}  // namespace
}  // namespace agentd::daemon
