#include "operation.h"

#include <ranges>
#include <thread>

#include "ftn_rows.h"
#include "interruption.h"
#include "probe.h"
#include "text.h"

namespace agentd::ctl {
namespace {

Result<bool> answersLspPing(const Peer& peer) {
  return peer.context()
      .client.get({mib::kAnswersLspPing})
      .transform([](const Row& row) { return row.number(mib::kAnswersLspPing) == mib::kTrue; })
      .transform_error([&](const Error& error) { return peer.blame(error); });
}

/// Why the part forwards nothing on some new branch; nothing if it is up.
Text whyDown(const Part& part, const std::vector<Branch>& earlier) {
  for (const auto& [tunnel, lsp] : part.instances) {
    // Instance 0 of a path only repeats what is wrong with the others.
    if (tunnel.status != "up" && (lsp || part.instances.size() == 1)) return cell(tunnel.reason);
    for (const Branch& branch : lsp ? lsp->branches : std::vector<Branch>()) {
      if (branch.isDown() &&
          !std::ranges::contains(earlier, branch.outSegment, &Branch::outSegment))
        return cell(branch.reason);
    }
  }
  if (part.instances.empty()) return "its rows are gone";
  const Tunnel& first = part.instances[0].tunnel;
  return first.status != "up" ? Text(cell(first.reason)) : std::nullopt;
}

}  // namespace

PathOptions PathOptions::take(grammar::Words& words, std::string_view more) {
  PathOptions options;
  while (!words.atEnd()) {
    if (options.tunnel.accept(words)) continue;
    if (!words.accept("for"))
      words.rejectNext(std::format(
          R"("bandwidth", "priority", "for" or "check", which come after the last "{}")", more));
    const model::Prefix prefix = grammar::takePrefix(words);
    const auto first = static_cast<std::uint8_t>(prefix.address.view().front());
    if (prefix.isIpv4() ? prefix.length >= 4 && first >> 4U == 0xe : first == 0xff)
      throw grammar::SyntaxError(std::format(
          "FTN rules take no multicast: route {} into the tunnel's interface with ip route",
          prefix.text()));
    const model::FtnMatch match{.family = addressTypeOf(prefix.address),
                                .destination = prefix.range()};
    if (std::ranges::contains(options.rules, match, &grammar::FtnSelector::match))
      throw grammar::SyntaxError(std::format("{} is given twice", prefix.text()));
    options.rules.push_back({{}, match});
  }
  return options;
}

Result<> checkOptions(Peer& head, std::span<Peer* const> ends, const PathOptions& options) {
  for (const Peer* end : options.tunnel.checkMs != 0 ? ends : std::span<Peer* const>()) {
    const Result<bool> answers = answersLspPing(*end);
    if (!answers) return passOn(answers);
    if (!*answers)
      return failure(R"({} answers no LSP ping, so a check would fail: it needs "lsp-ping yes")",
                     end->agent());
  }
  if (options.rules.empty()) return {};
  const auto tables = FtnTables::read(head.context().client, FtnTables::Scope::withoutRoutes);
  if (!tables) return std::unexpected(head.blame(tables.error()));
  for (const grammar::FtnSelector& rule : options.rules) {
    if (const auto same = mappingsFor(rule, 0, *tables); !same.empty())
      return failure("{} has a rule for {} already: rule {}", head.agent(), selectorText(rule),
                     same[0].rule);
  }
  return {};
}

Result<> Operation::send(Peer& peer, const Change::Writer& write) {
  return Change::carryOut(peer.context(), write).transform([&](Assignments set) {
    if (!set.empty()) sets_.emplace_back(&peer, std::move(set));
  });
}

Result<> Operation::make(Peer& peer, const Change::Writer& write,
                         const std::vector<Branch>& earlier) {
  deferInterruptions();
  if (auto going = checkNotInterrupted(); !going) return going;
  const Result<> sent = send(peer, write);
  if ((sent || Client::mayHaveSet(sent.error())) && !std::ranges::contains(touched_, &peer))
    touched_.push_back(&peer);
  if (!sent) return std::unexpected(peer.blame(sent.error()));
  return context_.options.dryRun || context_.options.noVerify ? Result<>()
                                                              : checkIsUp(peer, earlier);
}

Result<> Operation::checkIsUp(Peer& peer, const std::vector<Branch>& earlier) const {
  // A tunnel's interface is made just after the SET is answered.
  constexpr int kLooks = 20;
  for (int look = 1;; ++look, std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
    const Result<Part> part =
        checkNotInterrupted().and_then([&] { return Part::read(peer, path_); });
    if (!part) return passOn(part);
    const Text why = whyDown(*part, earlier);
    if (!why) return {};
    if (look == kLooks) return failure("{}: the {} is down: {}", peer.agent(), path_.kind(), *why);
  }
}

Result<> Operation::prove(Peer& head, const Oid& instance, const std::string& subject,
                          std::span<Peer* const> ends) {
  constexpr std::uint32_t kMostRequests = 5;
  if (context_.options.dryRun || context_.options.noVerify) return {};
  std::vector<const Peer*> awaited;
  for (const Peer* end : ends) {
    const Result<bool> answers = answersLspPing(*end);
    if (!answers) return passOn(answers);
    if (*answers) {
      awaited.push_back(end);
    } else {
      proofs_.push_back(
          std::format(R"({} is up on each router, but not proved: {} lacks "lsp-ping yes")",
                      subject, end->agent()));
    }
  }
  if (awaited.empty()) return {};
  std::string heard = "no reply came";
  const auto onResult = [&](const Row& result) {
    const Number code = result.number(mib::kResultCode);
    const model::Address from = result.address(mib::kResultAddress).value_or(model::Address());
    if (code && code != raw(model::ReturnCode::egress))
      heard = std::format("{} replied: {}", textOf(from),
                          wordsOf(static_cast<model::ReturnCode>(*code)));
    std::erase_if(awaited, [&](const Peer* end) {
      const bool isReached = code == raw(model::ReturnCode::egress) && end->has(from);
      if (isReached)
        proofs_.push_back(std::format("{} is up: LSP ping reached {}", subject, end->agent()));
      return isReached;
    });
    return !awaited.empty();
  };
  const Result<> pinged = pingTunnel(head.context(), instance, kMostRequests, onResult);
  if (!pinged)
    return checkNotInterrupted().and_then(
        [&] { return Result<>(std::unexpected(head.blame(pinged.error()))); });
  if (awaited.empty()) return {};
  return failure(
      "LSP ping along {} did not reach {}: {}. Replies need an IP route to {}; --no-verify leaves "
      "out this test",
      subject, awaited[0]->agent(), heard, lsrIdText(instance[2]));
}

Result<> Operation::admitTraffic(Peer& head, const PathOptions& options) {
  if (auto going = checkNotInterrupted(); !going || options.rules.empty()) return going;
  return send(head,
              [&](Change& change) {
                return appendRules(change, options.rules, mib::kTunnelName + path_.index);
              })
      .transform_error([&](const Error& error) { return head.blame(error); });
}

std::string Operation::remove(const std::string& agent, const Result<Peer*>& peer) {
  const Result<> removed = peer.and_then([&](Peer* router) {
    return send(*router, [&](Change& change) {
      return Part::read(*router, path_).and_then([&](const Part& part) {
        return part.instances.empty() ? Result<>() : removal_(change, part);
      });
    });
  });
  if (removed) return {};
  return std::format(
      R"(; rows may be left on {0} ({1}): remove them with "mplsctl --agent {0} {2}")", agent,
      removed.error().message, again_);
}

Result<> Operation::finish(const Result<>& outcome) {
  if (outcome) print();
  if (outcome || touched_.empty() || context_.options.dryRun) return outcome;
  std::string left;
  for (Peer* peer : std::views::reverse(touched_)) left += remove(peer->agent(), peer);
  return failure("{}{}", outcome.error().message,
                 left.empty() ? "; all that was made is removed" : left + "; the rest is removed");
}

Result<> Operation::removeFrom(const std::vector<Member>& members) {
  // Stopping halfway would leave rows that the head no longer leads to.
  deferInterruptions();
  std::string left;
  for (const auto& [agent, part] : members)
    left += remove(agent, part.transform([](const Part& read) { return read.peer; }));
  print();
  return left.empty() ? Result<>() : failure("it is not removed everywhere{}", left);
}

void Operation::print() const {
  const Options& options = context_.options;
  context_.progress.clear();
  if (options.json) {
    Json sets = Json::array();
    for (const auto& [peer, set] : sets_)
      sets.push_back({{"agent", peer->agent()}, {"bindings", jsonOfBindings(set)}});
    return printJson({{"sent", !options.dryRun}, {"sets", sets}, {"proofs", proofs_}});
  }
  for (const auto& [peer, set] : sets_) {
    if (options.dryRun) printSnmpset(peer->context().options, set);
  }
  for (const std::string& proof : proofs_) std::println("{}", printable(proof));
}

}  // namespace agentd::ctl
