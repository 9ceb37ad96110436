// The lines of a standalone agent, as far as they can be judged without one.
#include <gmock/gmock.h>

#include <string>
#include <utility>

#include "agent_settings.h"
#include "daemon/config.h"

namespace agentd::snmp {
namespace {

Result<AgentSettings> settingsOf(const std::string& text) {
  return parseAgentLines({{}, {}, "f", daemon::parseConfig(text, "f").value().agentLines});
}

using Cases = std::initializer_list<std::pair<std::string, std::string>>;

TEST(AgentLines, ASecretIsAllThatWasWritten) {
  for (const auto& [written, meant] : Cases{{"it's-a-secret", "it's-a-secret"},
                                            {R"(a"b)", R"(a"b)"},
                                            {"a#b", "a#b"},
                                            {R"("# two words")", "# two words"},
                                            {R"('say "so"')", R"(say "so")"},
                                            {R"(back\\slash\ )", R"(back\slash )"}}) {
    const AgentSettings settings =
        settingsOf(
            std::format("rocommunity {0} 192.0.2.9 # why\ntrap2sink 192.0.2.9 {0} # why", written))
            .value();
    EXPECT_EQ(settings.communities.at(0).secret, meant);
    EXPECT_EQ(settings.sinks.at(0).community, meant);
  }
}

TEST(AgentLines, FormsThatSnmpdTakesMeanTheSame) {
  EXPECT_EQ(settingsOf(R"(trap2sink 192.0.2.9 a\b)").value().sinks.at(0).community, R"(a\b)");
  EXPECT_EQ(
      settingsOf("createUser u SHA hush-hush NOPRIV").value().users.at({"", "u"}).highestLevel(),
      SecurityLevel::auth);
  EXPECT_EQ(settingsOf("rocommunity 192.0.2.9 default").value().communities.at(0).secret,
            "192.0.2.9");
}

TEST(AgentLines, WhatCouldBeMisreadIsRefusedWithoutRepeatingASecret) {
  for (const auto& [lines, words] : Cases{
           {"\nrwcommunity hush # 127.0.0.1", "every address would be answered"},
           {"\nrwcommunity \"hush 127.0.0.1", "word 2 has no closing quote"},
           {"\nrwcommunity \"hush\"hush 127.0.0.1", "word 2 goes on after its closing quote"},
           {"\nrwcommunity \u201chush\u201d 127.0.0.1", "curly quote"},
           {"\nrwcommunity hush\\hush 127.0.0.1", "backslash"},
           {"\nrwcommunity \"\" 127.0.0.1", "word 2 must be the community"},
           {"\nrwcommunity hush" + std::string(250, 'x'), "of 1 to 253 characters"},
           {"\nrwcommunity hush 192.0.2.1 192.0.2.2", "word 4 must be an OID"},
           {"\nrwcommunity hush 1.1.1.1 1.1.1.2", "word 4 must be an OID"},
           {"\nrwcommunity hush 192.0.2.1,192.0.2.2", "word 3 must be the source"},
           {"\nrwcommunity hush -V mpls", "word 3 must be the source"},
           {"\nrwcommunity hush .1.3.6.1.2.1.1", "word 3 must be the source"},
           {"\nrwcommunity hush 10.1", "word 3 must be the source"},
           {"\nrwcommunity hush 010.0.0.1", "word 3 must be the source"},
           {"\nrwcommunity hush 192.0.2.0/", "mask"},
           {"\nrwcommunity hush 192.0.2.1/24", "bits beyond its mask"},
           {"\nrwcommunity hush 0.0.0.0", R"(write "default")"},
           {"\nrwcommunity hush ::1", "for IPv6, the keyword ends in 6"},
           {"\nrwcommunity6 hush 127.0.0.1", "for IPv4, the keyword has no 6"},
           {"\nrwcommunity -v 3 hush", "1 or 2c"},
           {"\nrwcommunity hush default -V typo", R"(no "view" line defines "typo")"},
           {"\nrwcommunity hush default .1 red", "the only one that the daemon serves"},
           {"\nrwcommunity hush default .1.3.010", "word 4 must be an OID"},
           {"rocommunity hush\nrwcommunity hush 127.0.0.1", "never apply, because line 1"},
           {"rwcommunity hush 10.0.0.0/8\nrwcommunity hush !10.0.0.1", "never apply"},
           {"\nauthcommunity read,wirte hush", "read, write or notify"},
           {"\nrwcommunity 127.0.0.1", "looks like a source"},
           {"\nrwcommunity 10.0.0.0/8 hush", "looks like a source"},
           {"\nrwcommunity default", "looks like a source"},
           {"\nrwcommunity -v2c hush", "or an option"},
           {"\ncom2sec name hush 127.0.0.1", "looks like a source"},
           {"\ntrap2sink hush 192.0.2.9", "write the sink's address first"},
           {"\ncom2sec name default hush hush", "word 5 is one too many"},
           {"\nview none included .1", "built in"},
           {"\nview v included .1.3.6 ffa0", "a mask"},
           {"view v included .1\nview v excluded .1", "line 1 has this subtree"},
           {"rouser u\ngroup g usm u", "only one group"},
           {"rouser u auth .1.3.6.1.2\nrouser u auth .1.3.6.1.4", "line 1 says already"},
           {"\nrwuser u .1.3.6.1.2", "word 3 must be the security level"},
           {"\nrwuser " + std::string(33, 'u'), "of 1 to 32 characters"},
           {"\ngroup g any name", "v1, v2c or usm"},
           {"\naccess g \"\" v2c priv exact none none none", "the only security level"},
           {"\naccess g \"\" usm priv exact none none", "ends before the view to notify"},
           {"\ncreateUser u SHA", "ends before the passphrase"},
           {"\ncreateUser u SHA -l", "ends before the key"},
           {"\ncreateUser u SHA -l 0x00", "a key of 20 octets"},
           {"\ncreateUser -e", "ends before the engine ID"},
           {"\ncreateUser u SHA hush-hush hush", "needs quotes"},
           {"\ncreateUser u SHA hush-hush AES hush-hush hush", "word 7 is one too many"},
           {"\ncreateUser u SHA hush-hush AES #hush-hush", "may begin a comment"},
           {"createUser u SHA hush-hush\ncreateUser u MD5 hush-hush",
            "line 1 gives this user other"},
           {"\ntrapsink -v", "word 2 must be -s or the sink's address"},
           {"\ntrapsink -s", "ends before the source address"},
           {"\ntrapsink 192.0.2.9:65536", "the sink's address"},
           {"\ntrapsink 192.0.2.9 hush 162", "word 4 is one too many"},
           {"\ntrapsink 192.0.2.9 #hush", "may begin a comment"},
           {"\ntrapsess -v 2c -c hush -l priv 192.0.2.9", "-l has no meaning"},
           {"\ntrapsess -v 1 -Ci -c hush 192.0.2.9", "-C has no meaning"},
           {"\ntrapsess -v 3 -e 0x8000000004 -u u -A hush-hush 192.0.2.9", "give -l"},
           {"\ntrapsess -v 3 -e 0x8000000004 -u u -l priv -A hush-hush 192.0.2.9", "needs -X"},
           {"createUser u SHA hush-hush\ntrapsess -v 3 -u u -l priv 192.0.2.9", "no key for this"},
           {"engineID one\nexactEngineID 0x8000000004", "line 1 makes the engine ID already"},
           {"\nsysServices many", "from 0 to 127"},
           {"\nsysLocation " + std::string(256, 'x'), "more than 255"},
           {"\nmaxGetbulkRepeats 1O", "a whole number"}}) {
    const auto settings = settingsOf(lines);
    ASSERT_FALSE(settings) << lines;
    EXPECT_THAT(settings.error().message,
                testing::AllOf(testing::StartsWith("f:2: "), testing::HasSubstr(words),
                               testing::Not(testing::HasSubstr("hush"))));
  }
}

TEST(AgentLines, ALineThatHasNoEffectIsNamed) {
  for (const auto& [lines, words] :
       Cases{{"rouser u", R"(no "createUser" line makes "u")"},
             {"createUser u SHA hush-hush", "no rights and no sink"},
             {"createUser u SHA hush-hush\nrouser u priv", "no key for the security level"},
             {"com2sec name default hush", R"(no "group" line)"},
             {"group g v2c name\ncom2sec name default hush", "no line lets this name"},
             {"access g \"\" any noauth exact _all_ none none", "no member"},
             {"view v included .1.3\nrwcommunity hush", R"(no line grants the view "v")"},
             {"rocommunity hush !192.0.2.9", "no later line lets others in"},
             {"trapcommunity hush\ntrap2sink 192.0.2.9 other", "no sink uses this community"},
             {"trap2sink -profile quiet 192.0.2.9", "-profile has no effect"},
             {"authcommunity log,read hush", R"("log" is for snmptrapd)"},
             {"access g \"\" any noauth exact _all_ nothing nothing\ngroup g v2c name\n"
              "com2sec name default hush",
              R"(no "view" line defines "nothing")"},
             {"sysName one\nsysName two", "line 2 overrides"},
             {"engineIDNic eth0", "no effect"}}) {
    EXPECT_THAT(settingsOf(lines).value().warnings,
                testing::ElementsAre(
                    testing::AllOf(testing::StartsWith("f:1: "), testing::HasSubstr(words))));
  }
  EXPECT_THAT(
      settingsOf("rocommunity a 10.0.0.0/8\nrocommunity a 10.0.0.1\nrwcommunity b !10.0.0.1\n"
                 "rwcommunity b\ncreateUser u SHA hush-hush\nrouser u")
          .value()
          .warnings,
      testing::IsEmpty());
}

TEST(Endpoints, EachOfNetSnmpsForms) {
  for (const auto& [written, meant] : Cases{{"1161", "udp::1161"},
                                            {"udp:", "udp::161"},
                                            {"TCP:1161", "tcp::1161"},
                                            {"192.0.2.1", "udp:192.0.2.1:161"},
                                            {"127.1:7", "udp:127.0.0.1:7"},
                                            {"nms.example:7", "udp:nms.example:7"},
                                            {"udp:192.0.2.1@red:7", "udp:192.0.2.1@red:7"},
                                            {"udp:@red", "udp:@red:161"},
                                            {"::1", "udp6:[::1]:161"},
                                            {"[::1]:7", "udp6:[::1]:7"},
                                            {"udp6:7", "udp6:[]:7"},
                                            {"tcpv6:[fe80::1%eth0]:7", "tcp6:[fe80::1%eth0]:7"},
                                            {"/run/a:b", "unix:/run/a:b"},
                                            {"unix:here", "unix:here"}}) {
    const Endpoint endpoint = parseEndpoint(written, {.port = 161}).value();
    EXPECT_EQ(endpoint.withAddress(endpoint.host), meant);
  }
  for (const char* bad : {"", "udp:host:port", "192.0.2.256", "udp:[::1]:7", "udp6:192.0.2.1",
                          "[::1", "host:65536", "tlstcp:10161", "a b", "unix:"})
    EXPECT_FALSE(parseEndpoint(bad, {})) << bad;
}

}  // namespace
}  // namespace agentd::snmp
