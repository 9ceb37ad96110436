// The steps for `lsp` lines. All that happens to one label is one step, so the kernel's route for
// it is replaced at once.

#include <ranges>

#include "difference.h"
#include "lsp_rows.h"

namespace agentd::ctl {
namespace {

size_t bindingsOf(const grammar::Lsp& lsp) {
  size_t bindings = 4;
  for (const grammar::Branch& branch : lsp.path.branches) bindings += 6 + 3 * branch.labels.size();
  return bindings;
}

/// Keeps the in-segment and the branches that stay, and so their counters.
Result<> changeLsp(Change& change, const HeldLsp& held, const grammar::Lsp& wanted) {
  const Lsp& rows = held.rows;
  // An active segment cannot change, so other pops need a new one.
  if (wanted.pops != held.words.pops) {
    destroyLsp(change, rows);
    return addLsp(change, wanted);
  }
  const bool keepsResource = wanted.kbps == held.words.kbps;
  std::vector<grammar::Branch> added = wanted.path.branches;
  for (const auto& [words, branch] : std::views::zip(held.words.path.branches, rows.branches)) {
    if ((!keepsResource && !words.isLocal()) || std::erase(added, words) == 0) {
      destroyBranch(change, rows, branch);
      continue;
    }
    const Oid index = rows.indexOf(branch);
    if (wanted.path.sharesLoad != held.words.path.sharesLoad)
      change.put(mib::kXcFanOut, index, 'i',
                 wanted.path.sharesLoad ? mib::kLoadShare : mib::kReplicate);
    if (wanted.isDisabled != held.words.isDisabled)
      change.put(mib::kXcAdmin, index, 'i', wanted.isDisabled ? mib::kDown : mib::kUp);
  }
  if (change.isPersistent() && !held.isPersistent)
    change.put(mib::kInStorage, spell(rows.inSegment), 'i', mib::kNonVolatile);
  const Result<Oid> resource = keepsResource ? held.resource : addResource(change, wanted.kbps);
  if (!resource) return passOn(resource);
  return addBranches(
             change,
             {rows.xc, rows.inSegment, wanted.path.sharesLoad, wanted.isDisabled, *resource}, added)
      .transform([](const Oid& /*first*/) {});
}

Change::Writer removalOfLsp(const HeldLsp& held) {
  return [&held](Change& change) {
    destroyLsp(change, held.rows);
    return Result<>();
  };
}

struct LabelStep : Step {
  const Held* held = nullptr;

  void add(size_t moreBindings, Change::Writer more) {
    bindings += moreBindings;
    write = !write ? std::move(more)
                   : [first = std::move(write), more = std::move(more)](Change& change) {
                       return first(change).and_then([&] { return more(change); });
                     };
  }
};

}  // namespace

Result<> Difference::planLsps() {
  ++stage_;  // an LSP may leave by a new tunnel's interface
  std::map<model::Label, std::map<model::LinkName, int>> lines;
  std::map<model::Label, LabelStep> steps;
  for (const auto& [wanted, line] : wanted_.lsps) {
    auto& ofLabel = lines[wanted.label];
    const auto rival =
        wanted.link.empty() || ofLabel.contains({}) ? ofLabel.begin() : ofLabel.find(wanted.link);
    if (rival != ofLabel.end())
      return failureAt(line, std::format(R"(label "{}" has an LSP on line {} already)",
                                         wanted.label, rival->second));
    ofLabel[wanted.link] = line;

    const auto found = held_.lsps.find(wanted);
    const HeldLsp* held = found != held_.lsps.end() ? &found->second : nullptr;
    const Result<bool> isNeeded =
        held != nullptr ? needsStep(line, *held, held->words == wanted) : true;
    if (!isNeeded) return passOn(isNeeded);
    if (!*isNeeded) continue;
    LabelStep& step = steps[wanted.label];
    if (step.line == 0) step.line = line;
    step.added.push_back(lineOf(wanted));
    if (held == nullptr) {
      step.add(bindingsOf(wanted), [&wanted](Change& change) { return addLsp(change, wanted); });
      continue;
    }
    step.held = held;
    step.removed.push_back(lineOf(held->words));
    step.add(bindingsOf(wanted) + bindingsOf(held->words) / 2,
             [held, &wanted](Change& change) { return changeLsp(change, *held, wanted); });
  }
  for (const auto& [entrance, held] : held_.lsps) {
    const auto ofLabel = lines.find(entrance.label);
    if (ofLabel != lines.end() && ofLabel->second.contains(entrance.link)) continue;
    if (!isPruned(held, lineOf(held.words))) continue;
    if (ofLabel == lines.end()) {
      outdatedLsps_.push_back(&held);
      continue;
    }
    LabelStep& step = steps[entrance.label];
    step.removed.push_back(lineOf(held.words));
    step.add(bindingsOf(held.words) / 2, removalOfLsp(held));
  }
  for (auto& [label, step] : steps) addStep(std::move(static_cast<Step&>(step)), step.held);
  return {};
}

void Difference::pruneLsps() {
  for (const HeldLsp* held : outdatedLsps_)
    addStep({0, {lineOf(held->words)}, {}, bindingsOf(held->words) / 2, removalOfLsp(*held)}, held);
}

}  // namespace agentd::ctl
