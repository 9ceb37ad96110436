#include "change.h"

#include "model/index.h"

#include <fmt/format.h>

#include <set>

#include "json.h"

namespace agentd::ctl {
namespace {

constexpr int kMostAttempts = 5;

std::string forShell(const std::string& word) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.,:/";
  if (!word.empty() && word.find_first_not_of(kPlain) == std::string::npos) return word;
  std::string quoted = "'";
  for (const char each : word) quoted += each == '\'' ? std::string("'\\''") : std::string(1, each);
  return quoted + "'";
}

/// As snmpset takes it.
std::string valueText(const Assignment& assignment) {
  if (const auto* octets = std::get_if<std::string>(&assignment.value)) return hexadecimal(*octets);
  if (const auto* arcs = std::get_if<Oid>(&assignment.value)) return dotted(*arcs);
  return std::to_string(std::get<std::uint64_t>(assignment.value));
}

/// mpls-agentd keeps the reason for its last refusal, which is ours if there has been just one.
Error explain(Client& client, const Refusal& refusal, const Assignments& assignments,
              const Row& before) {
  const Row now = client.get({mib::kRefusals, mib::kLastRefusal}).value_or(Row{});
  const Number count = before.number(mib::kRefusals);
  if (count && now.number(mib::kRefusals) == static_cast<std::uint32_t>(*count + 1))
    return {"refused: " + now.octets(mib::kLastRefusal).value_or(refusal.status)};
  if (refusal.status == "noAccess" || refusal.status == "authorizationError" ||
      refusal.status == "noSuchName")
    return {
        fmt::format("refused: this community or user may not write there ({})", refusal.status)};
  const bool names = refusal.binding >= 1 && refusal.binding <= assignments.size();
  return {fmt::format("refused: {}{}", refusal.status,
                      names ? " at " + dotted(assignments[refusal.binding - 1].name) : "")};
}

}  // namespace

Result<> Change::make(const Context& context, const Writer& write) {
  for (int attempt = 1;; ++attempt) {
    Change change(context);
    if (auto written = write(change); !written) return written;
    context.progress.clear();
    if (context.options.dryRun) {
      change.print();
      return {};
    }
    const Result<Row> before = context.client.get({mib::kRefusals});
    if (!before) return passOn(before);
    const auto refusal = context.client.set(change.assignments_);
    if (!refusal) return passOn(refusal);
    if (!*refusal) {
      if (context.options.json) change.print();
      return {};
    }
    const Error error = explain(context.client, **refusal, change.assignments_, *before);
    if (attempt == kMostAttempts ||
        context.client.get(change.indexesAsked_).value_or(change.offers_) == change.offers_)
      return tl::unexpected(error);
  }
}

void Change::print() const {
  const Options& options = context_.options;
  if (options.json) {
    Json bindings = Json::array();
    for (const Assignment& each : assignments_)
      bindings.push_back({{"oid", dotted(each.name)},
                          {"type", std::string(1, each.type)},
                          {"value", valueText(each)}});
    return printJson({{"sent", !options.dryRun}, {"bindings", bindings}});
  }
  fmt::print("snmpset");
  for (const std::string& flag : options.snmpFlags) fmt::print(" {}", forShell(flag));
  fmt::print(" {}", forShell(options.agent));
  for (const Assignment& each : assignments_)
    fmt::print(" \\\n  {} {} {}", dotted(each.name), each.type, forShell(valueText(each)));
  fmt::print("\n");
}

Result<> Change::askFor(const Oid& indexNext) {
  Result<Row> offer = context_.client.get({indexNext});
  if (!offer) return passOn(offer);
  if (offer->index(indexNext) == kNoIndex && offer->number(indexNext).value_or(0) == 0)
    return failure(
        "{} offers no index for a new row: its table is full or read-only, or not in your view",
        context_.client.agent());
  indexesAsked_.push_back(indexNext);
  offers_.merge(std::move(*offer));
  return {};
}

Result<std::string> Change::newIndex(const Oid& indexNext) {
  if (const auto last = lastIndexes_.find(indexNext); last != lastIndexes_.end()) {
    return last->second = model::successor(last->second);
  }
  return askFor(indexNext).map([&] { return lastIndexes_[indexNext] = offers_.index(indexNext); });
}

Result<std::uint32_t> Change::newNumber(const Oid& indexNext) {
  return askFor(indexNext).map(
      [&] { return static_cast<std::uint32_t>(offers_.number(indexNext).value_or(0)); });
}

void Change::put(const Oid& column, const Oid& index, char type, Value value) {
  assignments_.push_back({column + index, type, std::move(value)});
}

void Change::create(const Oid& rowStatus, const Oid& storage, const Oid& index) {
  if (context_.options.persistent) put(storage, index, 'i', mib::kNonVolatile);
  put(rowStatus, index, 'i', mib::kCreateAndGo);
}

void Change::destroy(const Oid& rowStatus, const Oid& index) {
  put(rowStatus, index, 'i', mib::kDestroy);
}

Result<> Change::addWayOut(const std::string& outSegment, const grammar::Branch& branch) {
  const Result<std::uint32_t> link = context_.lfib.links().indexOf(branch.link.view());
  if (!link) return passOn(link);
  const Oid index = spell(outSegment);
  put(mib::kOutLink, index, 'i', *link);
  put(mib::kOutPushes, index, 'i', branch.labels.empty() ? mib::kFalse : mib::kTrue);
  if (!branch.labels.empty()) put(mib::kOutLabel, index, 'u', raw(branch.labels.front()));
  if (!branch.via.empty()) {
    put(mib::kOutNextHopType, index, 'i', branch.via.size() == 4 ? 1U : 2U);
    put(mib::kOutNextHop, index, 'x', branch.via.octets());
  }
  create(mib::kOutRowStatus, mib::kOutStorage, index);
  return {};
}

Result<std::string> Change::addStack(std::span<const model::Label> labels) {
  return newIndex(mib::kStackIndexNext).map([&](std::string stack) {
    std::uint32_t position = 0;
    for (const model::Label label : labels) {
      const Oid index = spell(stack) + Oid{++position};
      put(mib::kStackLabel, index, 'u', raw(label));
      create(mib::kStackRowStatus, mib::kStackStorage, index);
    }
    return stack;
  });
}

Result<Oid> Change::addBranches(const std::string& inSegment,
                                const std::vector<grammar::Branch>& branches) {
  const Result<std::string> xc = newIndex(mib::kXcIndexNext);
  if (!xc) return passOn(xc);
  Oid first;
  for (const grammar::Branch& branch : branches) {
    const bool isLocal = branch.link.empty();
    const Result<std::string> out = isLocal ? std::string(kNoIndex) : newIndex(mib::kOutIndexNext);
    if (!out) return passOn(out);
    if (const Result<> added = isLocal ? Result<>() : addWayOut(*out, branch); !added)
      return passOn(added);
    const Oid index = spell(*xc) + spell(inSegment) + spell(*out);
    if (branch.labels.size() > 1) {
      const Result<std::string> stack = addStack(std::span(branch.labels).subspan(1));
      if (!stack) return passOn(stack);
      put(mib::kXcStack, index, 'x', *stack);
    }
    create(mib::kXcRowStatus, mib::kXcStorage, index);
    if (first.empty()) first = index;
  }
  return first;
}

Result<> Change::destroyBranches(const std::vector<Lsp>& lsps) {
  std::set<Oid> rows;
  std::set<std::string> outSegments;
  std::set<std::string> stacks;
  std::set<Oid> scopes;  // of the rows that may share with these
  for (const Lsp& lsp : lsps) {
    for (const Branch& branch : lsp.branches) {
      rows.insert(lsp.indexOf(branch));
      if (!branch.isLocal()) outSegments.insert(branch.outSegment);
      if (branch.stack != kNoIndex) stacks.insert(branch.stack);
      scopes.insert(spell(lsp.xc));
    }
  }
  // An out-segment belongs to one mplsXCIndex, but any row may name a stack.
  for (const Oid& scope : stacks.empty() ? scopes : std::set{Oid{}}) {
    const Result<Table> others = context_.client.walk({mib::kXcStack}, scope);
    if (!others) return passOn(others);
    for (const auto& [index, row] : *others) {
      if (rows.contains(index)) continue;
      outSegments.erase(XcIndex::of(index).outSegment);
      stacks.erase(row.index(mib::kXcStack));
    }
  }
  for (const Oid& index : rows) destroy(mib::kXcRowStatus, index);
  for (const std::string& segment : outSegments) destroy(mib::kOutRowStatus, spell(segment));
  for (const std::string& stack : stacks) {
    const Result<Table> entries = context_.client.walk({mib::kStackRowStatus}, spell(stack));
    if (!entries) return passOn(entries);
    for (const auto& [index, row] : *entries) destroy(mib::kStackRowStatus, index);
  }
  return {};
}

}  // namespace agentd::ctl
