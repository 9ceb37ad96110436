// Prints a trace as text, as a Graphviz graph or as JSON.

#include "json.h"
#include "text.h"
#include "tracer.h"

namespace agentd::ctl {
namespace {

using Hops = std::deque<Hop>;

bool isDown(const Branch& branch) { return branch.status.value_or("up") != "up"; }

size_t breaksIn(const Hops& hops) {
  size_t breaks = 0;
  for (const Hop& hop : hops) {
    if (hop.problem) ++breaks;
    for (size_t way = 0; way < hop.ways.size(); ++way) {
      if (hop.ways[way].problem || isDown(hop.lsp->branches[way])) ++breaks;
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
        Outline{(isDown(branch) ? "BREAKS: " : "") + branchLine(branch)});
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
                   look(branchLine(branch), endText(way), way.problem || isDown(branch)));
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

Result<> trace(const Context& context, const std::string& linkName, model::Label label) {
  const Result<Hops> hops =
      context.client.checkServed()
          .and_then([&] { return context.lfib.links().indexOf(linkName); })
          .and_then([&](std::uint32_t link) { return traceLabel(context, link, raw(label)); });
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

}  // namespace

Command parseTrace(grammar::Words& words) {
  const std::string link(words.seesNumber(1) ? words.take("a link") : "");
  const model::Label label{
      words.takeNumber("a label", raw(model::kFirstLabel), raw(model::kLastLabel))};
  return [link, label](const Context& context) { return trace(context, link, label); };
}

}  // namespace agentd::ctl
