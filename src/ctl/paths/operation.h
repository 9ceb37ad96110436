// One command's SETs on several routers.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "parts.h"

namespace agentd::ctl {

/// [bandwidth KBPS] [priority SETUP HOLDING] [check MS] [for PREFIX]...
struct PathOptions {
  grammar::TunnelOptions tunnel;
  std::vector<grammar::FtnSelector> rules;

  /// Takes all words that are left. `more` is the keyword that would begin another route.
  [[nodiscard]] static PathOptions take(grammar::Words& words, std::string_view more);
};

class Operation {
 public:
  /// Takes what a command has made, or is to delete, out of a part that has just been read.
  using Removal = std::function<Result<>(Change&, const Part&)>;

  /// `again` is the words that remove it from a router on which this operation could not.
  Operation(const Context& context, const PathName& path, Removal removal, std::string again)
      : context_(context), path_(path), removal_(std::move(removal)), again_(std::move(again)) {}

  /// Sends one SET, and then fails unless the router's part is up, apart from the branches that it
  /// had `earlier`. Fails after an interruption.
  [[nodiscard]] Result<> make(Peer& peer, const Change::Writer& write,
                              const std::vector<Branch>& earlier = {});
  /// Fails unless an LSP ping along the instance reaches each of the routers that answer those.
  [[nodiscard]] Result<> prove(Peer& head, const Oid& instance, const std::string& subject,
                               std::span<Peer* const> ends);
  /// Sends the FTN rules last, so that traffic enters only what is whole and proved.
  [[nodiscard]] Result<> admitTraffic(Peer& head, const PathOptions& options);
  /// Prints the outcome. After a failure, it first removes what make() has made.
  [[nodiscard]] Result<> finish(const Result<>& outcome);

  /// Goes on past a router that fails, and names each of those in the end.
  [[nodiscard]] Result<> removeFrom(const std::vector<Member>& members);

 private:
  [[nodiscard]] Result<> send(Peer& peer, const Change::Writer& write);
  [[nodiscard]] Result<> checkIsUp(Peer& peer, const std::vector<Branch>& earlier) const;
  /// Returns what is left, and how to remove it; empty if nothing is.
  [[nodiscard]] std::string remove(const std::string& agent, const Result<Peer*>& peer);
  void print() const;

  const Context& context_;
  const PathName& path_;
  Removal removal_;
  std::string again_;
  std::vector<Peer*> touched_;
  std::vector<std::pair<Peer*, Assignments>> sets_;
  std::vector<std::string> proofs_;
};

/// Fails if something that can be known beforehand would stop the path from working.
[[nodiscard]] Result<> checkOptions(Peer& head, std::span<Peer* const> ends,
                                    const PathOptions& options);

}  // namespace agentd::ctl
