// The texts of `mplsctl --help` and `mplsctl help COMMAND`.

#include "base/text.h"
#include "commands.h"

namespace agentd::ctl {
namespace {

struct Topic {
  std::string_view command;
  std::string_view forms;
  std::string_view text;
  std::string_view examples;
};

constexpr auto kTopics = std::to_array<Topic>({
    {"show",
     R"(  show lfib [LABEL] [link LINK] [protocol NAME] [prefix PREFIX] [--down]
  show tunnels [NAME] [link LINK] [--down]
  show ftn [link LINK] [protocol NAME] [prefix PREFIX] [--down]
  show interfaces
  show p2mp
)",
     R"(Shows a router's LSPs, tunnels, FTN rules, MPLS links or P2MP trees, with their counters.
Filters combine. A prefix selects what overlaps it, and --down what does not forward.
)",
     R"(  mplsctl show lfib 100
  mplsctl show lfib protocol ldp prefix 10.255.0.0/16
  mplsctl show tunnels link east --down
)"},
    {"add",
     R"(  add in [LINK] LABEL BRANCH... [load-share] [pops N] [bandwidth KBPS] [disable]
  add branch in [LINK] LABEL BRANCH... [load-share]
  add ftn [SELECTOR] (tunnel NAME | BRANCH)
)",
     R"(Adds an LSP, more branches to an LSP, or an FTN rule. Several branches replicate each
packet, unless they "load-share". With --persistent, the rows outlast a reboot.
)",
     R"(  mplsctl add in 100 out east 200 via 192.0.2.6
  mplsctl add branch in 100 out implicit-null via 192.0.2.10 load-share
  mplsctl add ftn to 203.0.113.0/24 tunnel te0
)"},
    {"delete",
     R"(  delete in [LINK] LABEL [BRANCH...]
  delete ftn (SELECTOR | INDEX)
)",
     "Deletes an LSP, some of its branches, or an FTN rule.\n",
     R"(  mplsctl delete in 100
  mplsctl delete ftn to 203.0.113.0/24
)"},
    {"enable", "  enable (in [LINK] LABEL | tunnel NAME [instance N])\n",
     "Sets the admin status of an LSP or a tunnel to up.\n", "  mplsctl enable in 100\n"},
    {"disable", "  disable (in [LINK] LABEL | tunnel NAME [instance N])\n",
     R"(Sets the admin status of an LSP or a tunnel to down. Its rows stay. Disabling one instance
moves the tunnel's traffic to the next.
)",
     "  mplsctl disable tunnel te0 instance 1\n"},
    {"tunnel",
     R"(  tunnel add NAME from LSR-ID to LSR-ID BRANCH... [load-share]
      [backup BRANCH... [load-share]]... [TE-OPTION]... [disable]
  tunnel delete NAME
)",
     "Adds or deletes a tunnel's head end on one router. \"path\" lays one across routers.\n",
     R"(  mplsctl tunnel add te0 from 192.0.2.1 to 203.0.113.9 out east 200 via 192.0.2.6
  mplsctl tunnel delete te0
)"},
    {"path",
     R"(  path add NAME AGENT AGENT... [backup AGENT AGENT...]... [TE-OPTION]... [for PREFIX]...
  path show [NAME]
  path delete NAME
)",
     R"(Lays a tunnel across routers, from the first agent to the last. It finds their links, picks
the labels, proves the path with an LSP ping, and then puts each prefix into it. After a failure
it removes what it made. Where two routers share several links, write "via ADDRESS" before the
second. For show and delete, --agent is the head.
)",
     R"(  mplsctl path add gold r1 r2 r5 backup r1 r3 r4 r5 bandwidth 10000 for 10.5.0.0/16
  mplsctl --agent r1 path delete gold
)"},
    {"tree",
     R"(  tree add NAME AGENT AGENT... [and AGENT AGENT...]... [TE-OPTION]... [for PREFIX]...
  tree show [NAME]
  tree delete NAME [leaf AGENT]...
)",
     R"(As "path", for a P2MP tunnel, given the path to each leaf. If the tree exists, add gives it
more leaves. The other leaves lose no packet when one comes or goes.
)",
     R"(  mplsctl tree add tv r1 r2 r3 and r1 r2 r4
  mplsctl --agent r1 tree delete tv leaf r4
)"},
    {"export", "  export\n",
     R"(Prints the router's provisioned LSPs, tunnels and FTN rules as lines of the configuration.
What such lines cannot say is reported in comments, and on standard error.
)",
     "  mplsctl --agent r1 export\n"},
    {"apply", "  apply FILE [--prune]\n",
     R"(Makes the router match the "lsp", "tunnel" and "ftn" lines of FILE, or of standard input if
that is "-". It changes only what differs. --prune also removes what the file lacks, and
--dry-run prints the difference.
)",
     "  mplsctl --agent r1 apply - --prune --dry-run\n"},
    {"top", "  top\n", "Shows the packet and bit rates of each LSP, with the busiest first.\n",
     "  mplsctl top --interval 1 --count 10\n"},
    {"trace", "  trace ([LINK] LABEL | tunnel NAME [instance N] | PREFIX)\n",
     "Follows an LSP from router to router by their tables, and says where it breaks.\n",
     R"(  mplsctl trace 100
  mplsctl trace 203.0.113.7 --dot
)"},
    {"ping", "  ping TARGET [from ADDRESS] [size OCTETS]\n",
     "Has the router test an LSP with MPLS echo requests.\n",
     "  mplsctl ping tunnel te0 --count 1\n"},
    {"traceroute", "  traceroute TARGET [from ADDRESS] [size OCTETS]\n",
     "Has each router along an LSP answer an MPLS echo request.\n",
     "  mplsctl traceroute 10.255.0.3 ldp\n"},
});

constexpr auto kTerms = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"BRANCH",
     R"(A BRANCH is "out [LINK] LABEL[/LABEL...] [via ADDRESS]", "out [LINK] pop [via ADDRESS]" or
"local". A LABEL there may be implicit-null, explicit-null or ipv6-explicit-null.
)"},
    {"SELECTOR",
     R"(A SELECTOR has any of "in LINK", "from PREFIX", "to PREFIX", "proto PROTOCOL", "sport PORTS",
"dport PORTS" and "dscp NUMBER". PORTS is one port, or a range such as 5060-5061.
)"},
    {"TE-OPTION", R"(A TE-OPTION is "bandwidth KBPS", "priority SETUP HOLDING" or "check MS".
)"},
    {"TARGET", R"(A TARGET is "tunnel NAME [instance N]", "PREFIX [ldp]", or a BRANCH with labels.
)"},
});

constexpr std::string_view kOptionsText = R"(  --agent HOST[:PORT]  the router (default localhost)
  -v 1|2c|3, -c COMMUNITY, -u USER, -l LEVEL, -a PROTOCOL, -A PHRASE, -x PROTOCOL, -X PHRASE,
  -e ID, -E ID, -n CONTEXT, -Z BOOTS,TIME, -r RETRIES, -t SECONDS
                       as for snmpget; snmp.conf gives the defaults
  --json               print JSON
  --persistent         keep what is added across a reboot
  --dry-run            print the snmpset or the difference, and change nothing
  --prune              apply: also remove what the file lacks
  --no-verify          path add, tree add: keep it even if it is down, and send no LSP ping
  --down               show: only what does not forward
  --interval SECONDS   top: the time between readings (default 2)
  --count N            top: stop after N tables; ping, traceroute: send at most N (5, 30)
  --timeout SECONDS    ping, traceroute: the wait for each reply (default 2)
  --dot                trace: print a graph for Graphviz
  --p2mp-root OID      where the agent serves the P2MP module
  -h, --help           show this text
  -V, --version        show the version

Exit status: 0 done, 1 refused, not found or broken, 2 bad usage, 3 no answer from the agent.
)";

std::string termsIn(std::string_view forms) {
  std::string text;
  for (const auto& [term, meaning] : kTerms) {
    if (forms.contains(term)) text += meaning;
  }
  return text;
}

}  // namespace

std::string usage() {
  const std::string forms = join(kTopics | std::views::transform(&Topic::forms), "");
  return std::format(
      "Usage: mplsctl [OPTION]... COMMAND\nShow and provision the LSPs of routers, by SNMP.\n\n"
      "{}  help COMMAND\n\n{}\n{}",
      forms, termsIn(forms), kOptionsText);
}

std::string helpOn(grammar::Words& words) {
  if (words.atEnd()) return usage();
  for (const auto& [command, forms, text, examples] : kTopics) {
    if (words.sees(command))
      return std::format("Usage: mplsctl [OPTION]...\n{}\n{}{}\nExamples:\n{}", forms, text,
                         termsIn(forms), examples);
  }
  words.rejectNext("one of " + join(kTopics | std::views::transform(&Topic::command), ", "));
}

}  // namespace agentd::ctl
