#include "filter.h"

#include "ftn_match.h"
#include "grammar/head_end.h"

namespace agentd::ctl {

Filter::Filter(grammar::Words& words, bool isForTunnels) {
  while (!words.atEnd()) {
    if (words.acceptOnce("link", !link_.empty())) {
      link_ = words.take("a link");
    } else if (!isForTunnels && words.acceptOnce("protocol", !protocol_.empty())) {
      protocol_ = words.take("a protocol, such as ldp");
    } else if (!isForTunnels && words.acceptOnce("prefix", prefix_.has_value())) {
      prefix_ = grammar::takePrefix(words);
    } else {
      words.rejectNext(isForTunnels ? R"("link")" : R"("link", "protocol" or "prefix")");
    }
  }
}

bool Filter::passes(const Text& protocol,
                    const std::optional<model::AddressRange>& addresses) const {
  return (protocol_.empty() || grammar::isKeyword(protocol_, protocol.value_or(""))) &&
         (!prefix_ || (addresses && addresses->overlaps(prefix_->range())));
}

/// An agent of another make names only the owner.
bool Filter::passes(const Lsp& lsp) const {
  return passes(lsp.protocol ? lsp.protocol : lsp.owner, lsp.fec.transform(&model::Prefix::range));
}

bool Filter::passes(const RuleInUse& use) const {
  const std::optional<model::FtnMatch>& match = use.rule.fields;
  return passes(use.protocol, match && prefix_ ? destinationsOf(*match, *prefix_) : std::nullopt);
}

bool Filter::uses(const Lsp& lsp, const Wanted& wanted) {
  return wanted.is(lsp.link) || std::ranges::any_of(lsp.branches, [&](const Branch& branch) {
           return wanted.is(branch.link);
         });
}

}  // namespace agentd::ctl
