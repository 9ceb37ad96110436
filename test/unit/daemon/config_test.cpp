#include "daemon/config.h"

#include <gmock/gmock.h>
#include <syslog.h>

#include "daemon/options.h"

namespace agentd::daemon {
namespace {

using model::Label;
using model::LinkName;
using testing::HasSubstr;

TEST(Config, EachFormOfAnLsp) {
  const auto lsps = parseConfig(
                        "lsp in 100 local\n"
                        "lsp in 7 101 out 8 3/0/1048575 via 2001:db8::1 out out pop local\n",
                        "f")
                        .value()
                        .lsps;
  ASSERT_EQ(lsps.size(), 2U);
  EXPECT_TRUE(lsps[0].link.empty() && lsps[0].label == Label{100} &&
              lsps[0].path.branches.at(0).link.empty());
  EXPECT_TRUE(lsps[1].link == LinkName("7") && lsps[1].label == Label{101} && lsps[1].line == 2);
  ASSERT_EQ(lsps[1].path.branches.size(), 3U);
  EXPECT_THAT(lsps[1].path.branches[0].labels,
              testing::ElementsAre(Label{3}, Label{0}, Label{1048575}));
  EXPECT_EQ(lsps[1].path.branches[0].via.size(), 16U);
  EXPECT_TRUE(lsps[1].path.branches[1].link == LinkName("out") &&
              lsps[1].path.branches[1].labels.empty());
}

TEST(Config, LaterInterfaceLinesOverrideOnlyWhatTheyName) {
  const auto policy =
      parseConfig(
          "interface e* bandwidth 1 admin-group 0x10\ninterface east bandwidth 2\ninterface ea?t",
          "f")
          .value()
          .policy;
  EXPECT_EQ(policy.ruleFor(LinkName("east"))->bandwidthKbps, 2U);
  EXPECT_EQ(policy.ruleFor(LinkName("east"))->adminGroup, 16U);
  EXPECT_EQ(policy.ruleFor(LinkName("eth0"))->bandwidthKbps, 1U);
  EXPECT_FALSE(policy.ruleFor(LinkName("west")));
}

TEST(Config, ANameInQuotesMayHaveAHash) {
  const auto policy = parseConfig("interface \"west#1\" #uplink", "f").value().policy;
  EXPECT_TRUE(policy.ruleFor(LinkName("west#1")));
}

TEST(Config, FilesAsPeopleSaveThemReadLikeCleanOnes) {
  const auto clean =
      parseConfig("interface east bandwidth 5\nprivate-labels 16 99\n", "f").value().policy;
  for (const char* text :
       {"\ufeffinterface east bandwidth 5\r\nprivate-labels 16 99\r\n",
        "\tINTERFACE\t\"east\"  Bandwidth\u00a05 # caf\xe9\r\rPrivate-Labels 16 99"}) {
    const auto policy = parseConfig(text, "f").value().policy;
    EXPECT_TRUE(policy.interfaces == clean.interfaces &&
                policy.privateLabels == clean.privateLabels);
  }
  EXPECT_THAT(parseConfig(std::string_view("\xff\xfei\0n\0", 6), "f").error().message,
              HasSubstr("UTF-16"));
}

TEST(Config, AnErrorNamesFileLineAndWord) {
  for (const auto& [line, words] : std::initializer_list<std::pair<std::string, std::string>>{
           {"interfaces east", R"(found "interfaces")"},
           {"rwcommunity=hush", R"(found "rwcommunity")"},
           {"interface", R"("interface" must be followed by the name of a link)"},
           {"interface sixteen-letters-", R"(found "sixteen-letters-")"},
           {"interface east bandwidth -1", R"(found "-1")"},
           {"interface east bandwidth 4294967296", R"(found "4294967296")"},
           {"interface east bandwidth 1 bandwidth 2", R"(at most once, found "bandwidth")"},
           {"interface west#uplink", R"(the # in "west#uplink" may begin a comment)"},
           {"lsp in 101 out east#1 pop", R"(the # in "east#1")"},
           {"notifications", R"(must be followed by "all", "cross-connects")"},
           {"notifications tunnels traps", R"(found "traps")"},
           {"notifications draft-links", R"(need "draft-lsr-mib yes")"},
           {"private-labels 100 99", R"(from 100 to 1048574, found "99")"},
           {"private-labels 16 1048574", "leaves no label"},
           {"private-labels 100 200 300", R"(the end of the line, found "300")"},
           {"p2mp-root", "must be followed by an OID in numbers"},
           {"p2mp-root enterprises.1", R"(found "enterprises.1")"},
           {"p2mp-root .1.3..6", R"(found ".1.3..6")"},
           {"p2mp-root 3.1.1", "an OID of 3 to 64 numbers"},
           {"p2mp-root .1.3.6.1.2.1.10.166", "overlaps the module at .1.3.6.1.2.1.10.166.2"},
           {"lsp in west 100 local", "has an LSP on line"},
           {"lsp 100 local", R"(expected "in", found "100")"},
           {"lsp in 15 local", R"(found "15")"},
           {"lsp in 1O1 local", R"(found "1O1")"},
           {"lsp in 101", R"("101" must be followed by "out" or "local")"},
           {"lsp in 101 put east 200", R"(found "put")"},
           {"lsp in 101 out east 200/3", R"(found "200/3")"},
           {"lsp in 101 out east 200/", R"(found "200/")"},
           {"lsp in 101 out east 200 via 192.0.2", R"(found "192.0.2")"},
           {"lsp in 101 local local", "the same branch twice"},
           {"lsp in east 100 local", "on line 1 already"},
           {"\x1b[2J", R"(found "\u{1b}[2J")"}}) {
    const auto config = parseConfig("lsp in 100 local\r\n\n" + line, "a.conf");
    ASSERT_FALSE(config) << line;
    EXPECT_THAT(config.error().message,
                testing::AllOf(testing::StartsWith("a.conf:3: "), HasSubstr(words)));
  }
}

Result<Options> parse(std::vector<std::string> arguments) { return parseOptions(arguments); }

TEST(Options, LogDestinationsAreSpelledAsForSnmpd) {
  const auto logs =
      parse({"-Lf", "a", "-Lfb", "-LF", "w", "c", "-LS0-6d", "-Ls", "3", "-LE4", "-Lo", "-f"})
          .value()
          .logs;
  ASSERT_EQ(logs.size(), 7U);
  EXPECT_EQ(logs[0].file + logs[1].file + logs[2].file, "abc");
  EXPECT_EQ(logs[2].leastUrgent, LOG_WARNING);
  EXPECT_TRUE(logs[3].leastUrgent == LOG_INFO && logs[3].facility == LOG_DAEMON);
  EXPECT_EQ(logs[4].facility, LOG_LOCAL3);
  EXPECT_TRUE(logs[5].kind == LogDestination::Kind::standardError &&
              logs[5].leastUrgent == LOG_WARNING);
  EXPECT_EQ(logs[6].kind, LogDestination::Kind::standardOutput);
}

TEST(Options, AnErrorNamesTheWord) {
  EXPECT_EQ(parse({"-f", "-c"}).error().message, R"("-c" needs a value)");
  EXPECT_EQ(parse({"-f", "-zf"}).error().message, R"(unknown option "-zf")");
  EXPECT_EQ(parse({"-f", "x"}).error().message, R"(unexpected argument "x")");
  EXPECT_FALSE(parse({"-t", "--flush"}));
  for (const char* bad : {"-Lx", "-Lf", "-Lex", "-LEz", "-Lsq"})
    EXPECT_THAT(parse({bad}).error().message, HasSubstr(bad));
}

}  // namespace
}  // namespace agentd::daemon
