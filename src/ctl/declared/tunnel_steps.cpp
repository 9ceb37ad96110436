// The steps for `tunnel` lines. An active instance cannot change, so one SET puts a new instance in
// its place, while instance 0 keeps the interface and the counters.

#include "difference.h"
#include "ftn_rows.h"
#include "tunnel_rows.h"

namespace agentd::ctl {
namespace {

using HeldInstance = HeldTunnel::Instance;

/// What becomes of one path of a line.
struct PathPlan {
  const HeldInstance* origin = nullptr;  ///< has the path's LSP
  bool keepsInstance = false;
};

Result<> writePaths(Change& change, const grammar::Tunnel& wanted, const HeldTunnel& held,
                    const std::vector<PathPlan>& plans) {
  std::set<std::uint32_t> taken;
  Oid resource;
  for (const HeldInstance& instance : held.instances) {
    taken.insert(instance.index[1]);
    if (instance.options.reservation.kbps == wanted.options.reservation.kbps && resource.empty())
      resource = instance.resource;
    if (instance.index == held.index) continue;
    const auto plan = std::ranges::find(plans, &instance, &PathPlan::origin);
    if (plan == plans.end() || !plan->keepsInstance) {
      destroyInstance(change, instance.index, instance.resource);
      continue;
    }
    if (instance.options.checkMs != wanted.options.checkMs)
      change.put(mib::kTunnelCheckInterval, instance.index, 'u', wanted.options.checkMs);
    if (change.isPersistent())
      change.put(mib::kTunnelStorage, instance.index, 'i', mib::kNonVolatile);
  }
  if (change.isPersistent()) change.put(mib::kTunnelStorage, held.index, 'i', mib::kNonVolatile);
  change.put(mib::kTunnelAdmin, held.index, 'i', wanted.isDisabled ? mib::kDown : mib::kUp);
  const Result<Oid> shared =
      resource.empty() ? addResource(change, wanted.options.reservation.kbps) : resource;
  if (!shared) return passOn(shared);
  Oid index = held.index;
  for (size_t place = 0; place < plans.size(); ++place) {
    const PathPlan& plan = plans[place];
    if (plan.keepsInstance) continue;
    const Result<Oid> xcRow =
        plan.origin != nullptr ? plan.origin->xcRow : addPath(change, wanted.paths[place]);
    if (!xcRow) return passOn(xcRow);
    while (!taken.insert(index[1]).second) ++index[1];
    addInstance(change, {.index = index,
                         .name = wanted.name,
                         .xcRow = *xcRow,
                         .priority = plans.size() - place,
                         .options = wanted.options,
                         .resource = *shared});
  }
  return {};
}

Change::Writer persistenceOf(const HeldTunnel& held) {
  return [&held](Change& change) {
    for (const HeldInstance& instance : held.instances)
      change.put(mib::kTunnelStorage, instance.index, 'i', mib::kNonVolatile);
    return Result<>();
  };
}

}  // namespace

Result<> Difference::planTunnels() {
  std::map<std::string, int> lines;
  for (const Line<grammar::Tunnel>& line : wanted_.tunnels) {
    const grammar::Tunnel& wanted = line.words;
    if (const auto [rival, isNew] = lines.try_emplace(wanted.name, line.number); !isNew)
      return failureAt(line.number, std::format("tunnel {:?} is on line {} already", wanted.name,
                                                rival->second));
    const auto found = held_.tunnels.find(wanted.name);
    if (found == held_.tunnels.end()) {
      if (held_.headEnds.contains(wanted.name))
        return failureAt(
            line.number,
            std::format(
                R"(the router has a tunnel {:?} that no line can describe; "mplsctl export" says why)",
                wanted.name));
      planNewTunnel(line, nullptr);
      continue;
    }
    const HeldTunnel& held = found->second;
    const Result<bool> isNeeded = needsStep(line.number, held, held.words == wanted);
    if (!isNeeded) return passOn(isNeeded);
    if (!*isNeeded) continue;
    if (held.words == wanted) {
      addStep({line.number,
               {lineOf(wanted)},
               {lineOf(wanted)},
               held.instances.size(),
               persistenceOf(held)},
              &held);
    } else if (held.isUsual && held.words.ingress == wanted.ingress &&
               held.words.egress == wanted.egress) {
      planNewPaths(line, held);
    } else {
      planNewTunnel(line, &held);
    }
  }
  return {};
}

void Difference::planNewTunnel(const Line<grammar::Tunnel>& line, const HeldTunnel* replaced) {
  // Only the first number that mplsTunnelIndexNext offers is sure to be free.
  Step step{line.number, {}, {lineOf(line.words)}, kBindingsPerSet};
  Change::Writer removeOld = [](Change& /*change*/) { return Result<>(); };
  std::set<std::uint32_t> rules;
  if (replaced != nullptr) {
    step.removed.push_back(lineOf(replaced->words));
    removeOld = removalOf(*replaced);
    rules = held_.rulesOfTunnel[replaced->index];
    warnings_.push_back(std::format(
        "tunnel {:?} is made anew, without the IP routes on its interface", line.words.name));
  }
  step.write = [this, &wanted = line.words, removeOld, rules](Change& change) {
    return removeOld(change)
        .and_then([&] { return change.newNumber(mib::kTunnelIndexNext); })
        .and_then([&](std::uint32_t number) { return addTunnel(change, wanted, number); })
        .transform([&](const Oid& index) {
          held_.headEnds[wanted.name] = index;
          for (const std::uint32_t rule : rules) putTarget(change, rule, mib::kTunnelName + index);
        });
  };
  addStep(std::move(step), replaced);
}

void Difference::planNewPaths(const Line<grammar::Tunnel>& line, const HeldTunnel& held) {
  const grammar::Tunnel& wanted = line.words;
  std::vector<PathPlan> plans(wanted.paths.size());
  std::vector<const Lsp*> unused;
  for (const HeldInstance& instance : held.instances) {
    if (instance.xcRow.empty()) continue;
    size_t place = 0;
    while (place < plans.size() &&
           (plans[place].origin != nullptr || wanted.paths[place] != instance.path))
      ++place;
    if (place < plans.size()) {
      plans[place] = {&instance, instance.priority == plans.size() - place &&
                                     instance.options.reservation == wanted.options.reservation};
    } else if (leaveLast(instance.lsp)) {
      unused.push_back(&instance.lsp);
    }
  }
  const auto write = [&wanted, &held, plans, unused](Change& change) {
    for (const Lsp* lsp : unused) destroyLsp(change, *lsp);
    return writePaths(change, wanted, held, plans);
  };
  addStep({line.number, {lineOf(held.words)}, {lineOf(wanted)}, kBindingsPerSet, write}, &held);
}

Change::Writer Difference::removalOf(const HeldTunnel& held) {
  std::vector<const Lsp*> unused;
  for (const HeldInstance& instance : held.instances) {
    if (leaveLast(instance.lsp)) unused.push_back(&instance.lsp);
  }
  return [&held, unused](Change& change) {
    for (const HeldInstance& instance : held.instances)
      destroyInstance(change, instance.index, instance.resource);
    for (const Lsp* lsp : unused) destroyLsp(change, *lsp);
    return Result<>();
  };
}

void Difference::pruneTunnels() {
  ++stage_;
  for (const auto& [name, held] : held_.tunnels) {
    if (wantedTunnels_.contains(name) || !isPruned(held, lineOf(held.words))) continue;
    for (const std::uint32_t rule : held_.rulesOfTunnel[held.index])
      warnings_.push_back(std::format("FTN rule {} stays, without its tunnel {:?}", rule, name));
    addStep({0, {lineOf(held.words)}, {}, 8 * held.instances.size(), removalOf(held)}, &held);
  }
}

}  // namespace agentd::ctl
