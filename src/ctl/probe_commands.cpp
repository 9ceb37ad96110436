// The commands `mplsctl ping` and `mplsctl traceroute`. Each creates a row of mplsAgentdProbeTable,
// reads its results as they come, and destroys it.
#include <thread>

#include "change.h"
#include "grammar/head_end.h"
#include "interruption.h"
#include "probe.h"
#include "text.h"

namespace agentd::ctl {
namespace {

struct ProbeWords {
  model::Probe row;
  std::string tunnel{};
  std::optional<std::uint32_t> instance{};
  model::LinkName link{};
};

void takeProbeTarget(grammar::Words& words, ProbeWords& probe) {
  model::Probe& row = probe.row;
  if (words.accept("tunnel")) {
    row.target = model::ProbeTarget::tunnel;
    probe.tunnel = grammar::takeTunnelName(words);
    probe.instance = takeInstance(words);
  } else if (words.sees("out")) {
    const std::vector<grammar::Branch> branches = grammar::takeBranches(words);
    const grammar::Branch& branch = branches.front();
    if (branches.size() > 1 || branch.labels.empty() || branch.labels[0] == model::kImplicitNull)
      throw grammar::SyntaxError("a probe has one branch, which starts with a label");
    row.target = model::ProbeTarget::labels;
    row.labels.assign(branch.labels.begin(), branch.labels.end());
    row.address = branch.via;
    probe.link = branch.link;
  } else {
    if (words.atEnd()) words.rejectNext(R"("tunnel", "out" or a prefix)");
    const model::Prefix prefix = grammar::takePrefix(words);
    row.target =
        words.accept("ldp") ? model::ProbeTarget::ldpPrefix : model::ProbeTarget::genericPrefix;
    row.address = prefix.address;
    row.prefixLength = prefix.length;
  }
}

Result<Oid> tunnelIndexOf(const Context& context, const ProbeWords& probe) {
  const auto tunnels = readTunnels(context.client, context.lfib.links());
  if (!tunnels) return passOn(tunnels);
  return tunnelNamed(*tunnels, probe.tunnel, "probe").transform([&](Tunnel named) {
    if (probe.instance) named.index[1] = *probe.instance;
    return std::move(named.index);
  });
}

Result<> putProbe(const Context& context, Change& change, const ProbeWords& probe,
                  const Oid& index) {
  const model::Probe& row = probe.row;
  const Options& options = context.options;
  change.put(mib::kProbeMode, index, 'i', raw(row.mode));
  change.put(mib::kProbeTarget, index, 'i', raw(*row.target));
  if (row.target == model::ProbeTarget::tunnel) {
    const Result<Oid> tunnel = tunnelIndexOf(context, probe);
    if (!tunnel) return passOn(tunnel);
    change.put(mib::kProbeTunnel, index, 'o', mib::kTunnelName + *tunnel);
  } else if (row.target == model::ProbeTarget::labels) {
    const Result<std::uint32_t> link = context.lfib.linkOf({probe.link, {}, row.address});
    if (!link) return passOn(link);
    change.put(mib::kProbeLink, index, 'i', *link);
    change.put(mib::kProbeLabels, index, 'x', model::octetsOf(row.labels));
  } else {
    change.put(mib::kProbePrefixLength, index, 'u', row.prefixLength);
  }
  if (row.addressType != model::AddressType::unknown)
    change.put(mib::kProbeAddressType, index, 'i', raw(row.addressType));
  if (!row.address.empty()) change.put(mib::kProbeAddress, index, 'x', row.address.octets());
  if (!row.source.empty()) change.put(mib::kProbeSource, index, 'x', row.source.octets());
  if (row.size != 0) change.put(mib::kProbeSize, index, 'u', row.size);
  if (options.count != 0) {
    change.put(row.mode == model::ProbeMode::ping ? mib::kProbeCount : mib::kProbeMaxTtl, index,
               'u', options.count);
  }
  if (options.timeout)
    change.put(mib::kProbeTimeout, index, 'u',
               static_cast<std::uint64_t>(options.timeout->count()));
  change.create(mib::kProbeRowStatus, {}, index);
  return {};
}

Result<> followProbe(const Context& context, const Oid& index, const ResultVisitor& visit) {
  using State = model::ProbeStatus::State;
  constexpr std::chrono::milliseconds kPause{50};
  for (std::uint32_t next = 1;; std::this_thread::sleep_for(kPause)) {
    // The state is read first, so that no result comes after the last reading.
    const Result<Row> status = context.client.get({mib::kProbeState, mib::kProbeReason}, index);
    if (!status) return passOn(status);
    // One GET for each result, because a walk could get half of a row that comes meanwhile.
    for (;; ++next) {
      const Result<Row> row = context.client.get(ProbeReport::columns(), index + Oid{next});
      if (!row) return passOn(row);
      if (!row->has(mib::kResultSequence)) break;
      if (!visit(*row)) return {};
    }
    if (auto flushed = flushOutput().and_then(checkNotInterrupted); !flushed) return flushed;
    const Number state = status->number(mib::kProbeState);
    if (state == raw(State::finished)) return {};
    if (state == raw(State::failed)) return failure("{}", cell(status->text(mib::kProbeReason)));
    if (state != raw(State::running))
      return failure("the probe is gone: the daemon has restarted, or a manager has stopped it");
  }
}

/// Reads a probe's results, and then destroys it.
Result<> finishProbe(const Context& context, const Oid& index, const ResultVisitor& visit) {
  Result<> outcome = followProbe(context, index, visit);
  // If this fails, the row ages out.
  if (outcome || outcome.error().code != kNoAnswer)
    static_cast<void>(context.client.set({{mib::kProbeRowStatus + index, 'i', mib::kDestroy}}));
  return outcome;
}

Result<> runProbe(const Context& context, const ProbeWords& probe) {
  if (auto served = context.client.checkServed(mib::kProbeModule); !served) return served;
  Oid index;
  const auto write = [&](Change& change) {
    return change.newNumber(mib::kProbeIndexNext).and_then([&](std::uint32_t number) {
      return putProbe(context, change, probe, index = {number});
    });
  };
  if (context.options.dryRun) return Change::make(context, write);
  if (const auto made = Change::carryOut(context, write); !made) return passOn(made);
  context.progress.stop();
  ProbeReport report(probe.row.mode, context.options.json);
  const auto print = [&](const Row& result) {
    report.add(result);
    return true;
  };
  return finishProbe(context, index, print).and_then([&] { return report.finish(); });
}

}  // namespace

Result<> pingTunnel(const Context& context, const Oid& instance, std::uint32_t count,
                    const ResultVisitor& visit) {
  Oid index;
  const auto write = [&](Change& change) {
    return change.newNumber(mib::kProbeIndexNext).transform([&](std::uint32_t number) {
      index = {number};
      change.put(mib::kProbeTarget, index, 'i', raw(model::ProbeTarget::tunnel));
      change.put(mib::kProbeTunnel, index, 'o', mib::kTunnelName + instance);
      change.put(mib::kProbeCount, index, 'u', count);
      change.setPersistent(false);
      change.create(mib::kProbeRowStatus, {}, index);
    });
  };
  return Change::carryOut(context, write).and_then([&](const Assignments& /*set*/) {
    return finishProbe(context, index, visit);
  });
}

Command parseProbe(grammar::Words& words, model::ProbeMode mode) {
  ProbeWords probe{};
  model::Probe& row = probe.row;
  row.mode = mode;
  takeProbeTarget(words, probe);
  while (!words.atEnd()) {
    if (row.source.empty() && words.accept("from")) {
      row.source = grammar::takeAddress(words);
    } else if (row.size == 0 && words.accept("size")) {
      row.size = words.takeNumber("a number of octets", 1, model::kMaxProbeSize);
    } else {
      words.rejectNext(R"("from" or "size", each at most once)");
    }
  }
  row.addressType = addressTypeOf(row.source.empty() ? row.address : row.source);
  if (!row.address.empty() && addressTypeOf(row.address) != row.addressType)
    throw grammar::SyntaxError(R"(the target and "from" must both be IPv4, or both IPv6)");
  return [probe](const Context& context) { return runProbe(context, probe); };
}

}  // namespace agentd::ctl
