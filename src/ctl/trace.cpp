// Prints a trace as text, as a Graphviz graph or as JSON.

#include "grammar/head_end.h"
#include "json.h"
#include "origins.h"
#include "text.h"
#include "tracer.h"

namespace agentd::ctl {
namespace {

using Hops = std::deque<Hop>;

size_t breaksIn(const Hops& hops) {
  size_t breaks = 0;
  for (const Hop& hop : hops) {
    if (hop.problem) ++breaks;
    for (size_t way = 0; way < hop.ways.size(); ++way) {
      if (hop.ways[way].problem || hop.lsp->branches[way].isDown()) ++breaks;
    }
  }
  return breaks;
}

/// Why the trace stops at a hop or a branch; empty if it continues or ends normally.
std::string endText(const auto& place) {
  if (place.problem) return "BREAKS: " + printable(*place.problem);
  return place.doubt ? "not followed: " + printable(*place.doubt) : "";
}

std::string hopText(const Hop& hop) {
  return printable(hop.agent) + (hop.lsp ? " " + entranceLine(*hop.lsp) : "");
}

/// Hops are numbered in the order of this traversal, so those below `next` are already shown.
Outline outlineFrom(const Hops& hops, size_t& next) {
  const Hop& hop = hops[next++];
  Outline outline{hopText(hop)};
  if (!endText(hop).empty()) outline.below.push_back({endText(hop)});
  for (size_t place = 0; place < hop.ways.size(); ++place) {
    const Hop::Way& way = hop.ways[place];
    const Branch& branch = hop.lsp->branches[place];
    Outline& line = outline.below.emplace_back(
        Outline{(branch.isDown() ? "BREAKS: " : "") + branchLine(branch)});
    if (!endText(way).empty()) {
      line.below.push_back({endText(way)});
    } else if (way.next == next) {
      line.below.push_back(outlineFrom(hops, next));
    } else if (way.next) {
      line.below.push_back(
          {std::format("joins label {} at {}, above", hops[*way.next].stack.front(),
                       printable(hops[*way.next].agent))});
    }
  }
  return outline;
}

void printDot(const Hops& hops) {
  const auto look = [](const std::string& text, const std::string& end, bool broken) {
    return std::format("[label={:?}{}]", end.empty() ? text : text + "\n" + end,
                       broken ? ", color=red, fontcolor=red" : "");
  };
  std::println("digraph trace {{\n  node [shape=box];");
  for (size_t number = 0; number < hops.size(); ++number) {
    const Hop& hop = hops[number];
    std::println("  hop{} {};", number, look(hopText(hop), endText(hop), hop.problem.has_value()));
    for (size_t place = 0; place < hop.ways.size(); ++place) {
      const Hop::Way& way = hop.ways[place];
      const Branch& branch = hop.lsp->branches[place];
      const std::string target =
          way.next ? std::format("hop{}", *way.next) : std::format("end{}_{}", number, place);
      if (!way.next) std::println("  {} [shape=point];", target);
      std::println("  hop{} -> {} {};", number, target,
                   look(branchLine(branch), endText(way), way.problem || branch.isDown()));
    }
  }
  std::println("}}");
}

void printHops(const Hops& hops) {
  Json all = Json::array();
  for (const Hop& hop : hops) {
    Json ways = Json::array();
    for (const Hop::Way& way : hop.ways)
      ways.push_back({{"next", jsonOf(way.next)},
                      {"loops", way.loops},
                      {"problem", jsonOf(way.problem)},
                      {"doubt", jsonOf(way.doubt)}});
    all.push_back({{"agent", hop.agent},
                   {"stack", hop.stack},
                   {"lsp", jsonOf(hop.lsp)},
                   {"ways", ways},
                   {"problem", jsonOf(hop.problem)},
                   {"doubt", jsonOf(hop.doubt)}});
  }
  printJson({{"breaks", breaksIn(hops)}, {"hops", all}});
}

Result<> printTrace(const Context& context, const Result<Hops>& hops) {
  if (!hops) return passOn(hops);
  context.progress.clear();
  if (context.options.json) {
    printHops(*hops);
  } else if (context.options.dot) {
    printDot(*hops);
  } else {
    size_t next = 0;
    outlineFrom(*hops, next).print();
  }
  const size_t breaks = breaksIn(*hops);
  if (breaks == 0) return {};
  return failure("the LSP breaks in {} place{}", breaks, breaks == 1 ? "" : "s");
}

/// `find` returns the LSP that the trace starts with.
Command traceCommand(auto find) {
  return [find = std::move(find)](const Context& context) {
    return printTrace(
        context, context.client.checkServed()
                     .and_then([&] { return find(context); })
                     .and_then([&](Lsp origin) { return traceFrom(context, std::move(origin)); }));
  };
}

}  // namespace

Command parseTrace(grammar::Words& words) {
  // A link may be called "tunnel", and a label follows that.
  if (words.sees("tunnel") && !(words.left() == 2 && words.seesNumber(1)) &&
      words.accept("tunnel")) {
    const std::string name = grammar::takeTunnelName(words);
    return traceCommand([name, instance = takeInstance(words)](const Context& context) {
      return originOfTunnel(context, name, instance);
    });
  }
  if (words.left() == 1 && words.peek().find_first_of(".:") != std::string_view::npos) {
    return traceCommand([prefix = grammar::takePrefix(words)](const Context& context) {
      return originOfPrefix(context, prefix);
    });
  }
  const std::string link(words.seesNumber(1) ? words.take("a link") : "");
  const std::uint32_t label =
      words.takeNumber("a label", raw(model::kFirstLabel), raw(model::kLastLabel));
  return [link, label](const Context& context) {
    return printTrace(context, context.client.checkServed()
                                   .and_then([&] { return context.lfib.links().indexOf(link); })
                                   .and_then([&](std::uint32_t index) {
                                     return traceLabel(context, index, label);
                                   }));
  };
}

}  // namespace agentd::ctl
