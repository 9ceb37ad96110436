// The programs go on tcx where the kernel has it, and else into tc filters. A daemon without
// CAP_SYS_ADMIN also uses filters, since the next daemon could not recognise its tcx programs.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "kernel/hooks.h"
#include "link_flags.h"
#include "predecessors.h"
#include "programs.h"
#include "tcx.h"

namespace agentd::kernel {

class LinkHooks final : public Hooks {
 public:
  LinkHooks(const Programs& programs, Filters filters);

  /// Takes over an earlier daemon's attachments. Must be called first.
  void inherit(Predecessors predecessors);

  Result<Hooked> attach(const model::Link& link, model::Direction side,
                        FilterChange change) override;
  Result<bool> detach(IfIndex link, model::Direction side) override;
  Result<bool> removeQdiscIfEmpty(IfIndex link) override {
    return filters_.removeQdiscIfEmpty(link);
  }
  std::vector<IfIndex> waysOut() const override;
  void expectQueues(bool expected) override;
  bool needsPolling() const override { return hasTcx_ && !attached_.empty(); }
  std::vector<IfIndex> poll() override;

  [[nodiscard]] LinkFlags& flags() { return flags_; }

 private:
  using Ids = std::vector<std::uint32_t>;

  struct Attachment {
    Ids onTcx;  ///< the ids of the tcx programs, as last seen
    std::uint32_t block = 0;
    bool hasOthers = false;  ///< the link has other programs or filters besides ours
  };

  Programs::Program programFor(const model::Link& link, model::Direction side) const;
  /// The descriptor of a program of this daemon or an earlier one; -1 for any other.
  int descriptorOf(std::uint32_t id) const;
  [[nodiscard]] Result<Ids> listTcx(const LinkSide& where) const;
  [[nodiscard]] Result<Hooked> attachByTcx(const LinkSide& where, const Programs::Program& program,
                                           const FilterList& list);
  [[nodiscard]] Result<Hooked> attachByFilter(const LinkSide& where,
                                              const Programs::Program& program,
                                              const FilterList& list, FilterChange change);
  /// Keeps our filter if it is in a shared block that another of our links depends on.
  [[nodiscard]] Result<> removeFilter(const LinkSide& where, const FilterList& list);
  /// Records what is on the link now, and describes anything that may hide packets from us.
  [[nodiscard]] Result<std::string> inspect(const LinkSide& where);
  void setFlags(const LinkSide& where);

  const Programs& programs_;
  Filters filters_;
  LinkFlags flags_;
  bool hasTcx_;
  bool usesTcx_;
  bool expectsQueues_ = false;
  std::map<std::uint32_t, Descriptor> inherited_;
  std::map<LinkSide, Attachment> attached_;
  LinkSide lastPolled_{};
};

}  // namespace agentd::kernel
