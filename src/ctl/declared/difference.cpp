#include "difference.h"

namespace agentd::ctl {
namespace {

Result<> resolveLink(const Links& links, const Result<std::uint32_t>& index,
                     model::LinkName& name) {
  if (!index) return passOn(index);
  if (*index == 0) return {};
  const std::optional<model::LinkName> word = links.wordFor(*index);
  if (!word) return failure("the agent has no link {}", quoted(name));
  name = *word;
  return {};
}

Result<> resolveLink(const Links& links, model::LinkName& name) {
  return resolveLink(links, links.indexOf(name.view()), name);
}

/// The interfaces of `tunnels` need not exist yet.
Result<> resolveBranch(Lfib& lfib, grammar::Branch& branch, const std::set<std::string>& tunnels) {
  if (tunnels.contains(branch.link.octets())) return {};
  return resolveLink(lfib.links(), lfib.linkOf(branch), branch.link);
}

Result<> resolvePath(Lfib& lfib, grammar::Path& path, const std::set<std::string>& tunnels = {}) {
  for (grammar::Branch& branch : path.branches) {
    if (auto done = resolveBranch(lfib, branch, tunnels); !done) return done;
  }
  sortBranches(path);
  if (std::ranges::adjacent_find(path.branches) != path.branches.end())
    return failure("the LSP has the same branch twice");
  return {};
}

}  // namespace

Result<std::unique_ptr<Difference>> Difference::between(const Context& context, Lines wanted,
                                                        Provisioned held) {
  auto difference = std::make_unique<Difference>(context, std::move(wanted), std::move(held));
  Difference& self = *difference;
  // What is new comes before what goes, so that traffic always has a way.
  return self.resolveLinks()
      .and_then([&] { return self.planTunnels(); })
      .and_then([&] { return self.planLsps(); })
      .and_then([&] { return self.planRules(); })
      .transform([&] {
        self.pruneLsps();
        self.pruneTunnels();
        return std::move(difference);
      });
}

Result<> Difference::resolveLinks() {
  Lfib& lfib = context_.lfib;
  for (const auto& [tunnel, line] : wanted_.tunnels) wantedTunnels_.insert(tunnel.name);
  for (auto& [lsp, line] : wanted_.lsps) {
    Result<> done = resolveLink(lfib.links(), lsp.link);
    if (done) done = resolvePath(lfib, lsp.path, wantedTunnels_);
    if (!done) return failureAt(line, done.error().message);
  }
  for (auto& [tunnel, line] : wanted_.tunnels) {
    for (grammar::Path& path : tunnel.paths) {
      if (const Result<> done = resolvePath(lfib, path); !done)
        return failureAt(line, done.error().message);
    }
  }
  for (auto& [rule, line] : wanted_.rules) {
    Result<> done = resolveLink(lfib.links(), rule.link);
    if (auto* branch = std::get_if<grammar::Branch>(&rule.target); done && branch != nullptr)
      done = resolveBranch(lfib, *branch, wantedTunnels_);
    if (!done) return failureAt(line, done.error().message);
  }
  return {};
}

std::unexpected<Error> Difference::failureAt(int line, std::string_view message) const {
  return failure("{}:{}: {}", wanted_.file, line, message);
}

Result<bool> Difference::needsStep(int line, const Held& held, bool isSame) {
  if (!isSame && !held.keeper.empty())
    return failureAt(
        line,
        std::format("the router has it otherwise, as part of {}: change it there", held.keeper));
  if (!isSame || (context_.options.persistent && !held.isPersistent && held.keeper.empty()))
    return true;
  ++unchanged_;
  return false;
}

bool Difference::isPruned(const Held& held, const std::string& words) {
  if (context_.options.prune && !held.keeper.empty())
    warnings_.push_back(std::format("not removed, as it is part of {}: {}", held.keeper, words));
  return context_.options.prune && held.keeper.empty();
}

bool Difference::leaveLast(const Lsp& lsp) {
  return !lsp.xc.empty() && --held_.pointers[lsp.xc] == 0 && !isLocked(lsp.storage);
}

void Difference::addStep(Step step, const Held* held) {
  const bool isPersistent = context_.options.persistent || (held != nullptr && held->isPersistent);
  step.write = [isPersistent, write = std::move(step.write)](Change& change) {
    change.setPersistent(isPersistent);
    return write(change);
  };
  step.stage = stage_;
  steps_.push_back(std::move(step));
}

}  // namespace agentd::ctl
