// What managers and the configuration have put on a router, both as words and as rows.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "commands.h"
#include "ftn.h"
#include "lines.h"

namespace agentd::ctl {

struct Held {
  bool isPersistent = false;
  /// What alone may change it, such as "the configuration"; empty if any manager may.
  std::string keeper{};
};

struct HeldLsp : Held {
  grammar::Lsp words;
  Lsp rows;  ///< its branches are in the order of those of `words`
  Oid resource;
};

struct HeldTunnel : Held {
  struct Instance {
    Oid index;
    std::uint64_t priority = 0;
    grammar::TunnelOptions options;
    Oid resource;
    Oid xcRow;  ///< empty in an instance 0 that only stands for the tunnel
    grammar::Path path;
    Lsp lsp;
  };

  grammar::Tunnel words;
  Oid index;                        ///< of instance 0, whether or not that has a row
  std::vector<Instance> instances;  ///< the best first
  /// As `tunnel add` makes it, so that its paths can change beneath its instance 0.
  bool isUsual = true;
};

struct HeldRule : Held {
  grammar::FtnRule words;  ///< its target is an empty name if it has none that words can say
  Mapping place;
  Oid tunnel;  ///< the index of instance 0 of the one that it points to
  std::optional<Lsp> lsp;
  bool isInOtherLists = false;
  bool isShadowed = false;  ///< an earlier rule of its list has the same selector
  bool hasLine = false;     ///< its target is one that an export has too
};

struct Provisioned {
  [[nodiscard]] static Result<Provisioned> read(const Context& context);

  std::map<grammar::Entrance, HeldLsp> lsps;
  std::map<std::string, HeldTunnel> tunnels;
  std::vector<HeldRule> rules;  ///< list by list, each in its order
  std::map<std::uint32_t, std::vector<Mapping>>
      lists;  ///< also with the rules that words cannot say
  /// The index of instance 0 of every tunnel that starts here, with or without words.
  std::map<std::string, Oid> headEnds;
  /// How many tunnel instances and rules point to each cross-connect that starts here.
  std::map<std::string, int> pointers;
  std::map<Oid, std::set<std::uint32_t>> rulesOfTunnel;  ///< with or without words
  std::vector<std::string> remarks;                      ///< on all that words cannot say
};

}  // namespace agentd::ctl
