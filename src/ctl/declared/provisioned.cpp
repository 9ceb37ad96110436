#include "provisioned.h"

#include "base/text.h"
#include "extra_columns.h"
#include "text.h"

namespace agentd::ctl {
namespace {

/// What a line leaves out, such as "its mplsXCLspId".
using Omissions = std::set<std::string>;

void noteExtras(Omissions& omitted, const Row& row, const ExtraColumns& extras) {
  for (const auto& [column, name, usual] : extras) {
    if (row.differs(column, usual)) omitted.insert(std::format("its {}", name));
  }
}

Result<> checkActive(const Row& row, const Oid& rowStatus, std::string_view what) {
  if (row.number(rowStatus) == mib::kActive) return {};
  return failure("{} is missing or not active", what);
}

Result<> checkPlain(const Row& row, const Oid& rowStatus, const Oid& labelPointer,
                    std::string_view what) {
  if (!row.pointer(labelPointer).empty()) return failure("{} has a label pointer", what);
  return checkActive(row, rowStatus, what);
}

/// The one test for names with blanks, ranges that are no prefix, and whatever else has no words.
Result<> checkReadsBack(const std::string& line) {
  const Result<Lines> read = Lines::parse(line, "");
  std::string again;
  if (read) {
    for (const auto& each : read->lsps) again += lineOf(each.words);
    for (const auto& each : read->tunnels) again += lineOf(each.words);
    for (const auto& each : read->rules) again += lineOf(each.words);
  }
  if (again == line && printable(line) == line) return {};
  return failure("its line, {:?}, could not be read back", line);
}

Held heldAs(const Text& storage) {
  return {storage == "nonVolatile", storage == "permanent" ? "the configuration" : ""};
}

class ProvisionedReader {
 public:
  explicit ProvisionedReader(const Context& context) : context_(context) {}

  Result<Provisioned> read() {
    if (const Result<> read = readTables(); !read) return passOn(read);
    std::vector<Lsp> lsps = context_.lfib.join(tables_);
    std::erase_if(lsps, [](const Lsp& lsp) { return lsp.storage == "readOnly"; });
    for (const Lsp& lsp : lsps) {
      if (lsp.startsHere()) origins_[lsp.xc] = &lsp;
    }
    takeTunnels();
    for (const Lsp& lsp : lsps) {
      if (!lsp.startsHere()) remarkOn("lsp " + entranceText(lsp), &ProvisionedReader::takeLsp, lsp);
    }
    takeRules();
    remarkOnStrayRows();
    return std::move(all_);
  }

 private:
  using Instances = std::vector<const Table::value_type*>;

  Result<> readTables() {
    Client& client = context_.client;
    auto lspTables = context_.lfib.walk(
        {withExtras(
             {mib::kXcStack, mib::kXcStorage, mib::kXcFanOut, mib::kXcAdmin, mib::kXcRowStatus},
             kXcExtras),
         withExtras({mib::kInLink, mib::kInLabel, mib::kInLabelPointer, mib::kInPops,
                     mib::kInStorage, mib::kInRowStatus},
                    kInExtras),
         withExtras({mib::kOutLink, mib::kOutPushes, mib::kOutLabel, mib::kOutLabelPointer,
                     mib::kOutNextHop, mib::kOutResource, mib::kOutRowStatus},
                    kOutExtras),
         {mib::kStackLabel, mib::kStackLabelPointer, mib::kStackRowStatus}});
    if (!lspTables) return passOn(lspTables);
    tables_ = std::move(*lspTables);
    const Columns tunnelColumns =
        withExtras({mib::kTunnelName, mib::kTunnelIsIf, mib::kTunnelRole, mib::kTunnelXcPointer,
                    mib::kTunnelPriority, mib::kTunnelSetupPriority, mib::kTunnelHoldingPriority,
                    mib::kTunnelResource, mib::kTunnelCheckInterval, mib::kTunnelAdmin,
                    mib::kTunnelRowStatus, mib::kTunnelStorage},
                   kTunnelExtras);
    Table mapped;
    for (const auto& [table, columns] :
         {std::pair(&tunnels_, tunnelColumns),
          {&resources_, withExtras({mib::kResourceMaxKbps}, kResourceExtras)},
          {&trees_, {context_.options.p2mpRoot + mib::kTreeXc}},
          {&hops_, {mib::kHopRowStatus}},
          {&gmplsLabels_, {mib::kGmplsLabelType}},
          {&ruleExtras_, withExtras({}, kRuleExtras)},
          {&mapped, {mib::kInMapIndex}}}) {
      Result<Table> rows = client.walk(columns);
      if (!rows) return passOn(rows);
      *table = std::move(*rows);
    }
    for (const auto& [index, row] : mapped) mapped_.insert(row.index(mib::kInMapIndex));
    const Result<Table> draft = client.next(mib::kDraftLsrRoot, {});
    if (!draft) return passOn(draft);
    if (!draft->empty())
      all_.remarks.emplace_back("admin status and traffic class in the draft-02 view are not read");
    return FtnTables::read(client, FtnTables::Scope::withoutRoutes).transform([&](FtnTables read) {
      ftn_ = std::move(read);
    });
  }

  /// Calls `take`, which fails if the item can have no line, and notes what a line leaves out.
  void remarkOn(const std::string& subject, auto take, const auto&... item) {
    Omissions omitted;
    if (const Result<> taken = (this->*take)(omitted, item...); !taken) {
      all_.remarks.push_back(std::format("{} has no line: {}", subject, taken.error().message));
    } else if (!omitted.empty()) {
      all_.remarks.push_back(std::format("{} lacks {}", subject, join(omitted, ", ")));
    }
  }

  Result<model::LinkName> wordFor(const std::optional<Link>& link) const {
    if (const auto word = link ? links_.wordFor(link->index) : std::nullopt) return *word;
    return failure("one of its links is missing");
  }

  Result<grammar::Branch> branchOf(Omissions& omitted, const Lsp& lsp, const Branch& branch) {
    const Row& xc = tables_.xcs.at(lsp.indexOf(branch));
    noteExtras(omitted, xc, kXcExtras);
    Result<> plain = checkActive(xc, mib::kXcRowStatus, "a cross-connect row");
    if (branch.isLocal()) return plain.transform([] { return grammar::Branch{}; });
    const Row& out = segmentIn(tables_.outs, branch.outSegment);
    noteExtras(omitted, out, kOutExtras);
    if (!described_.insert(branch.outSegment).second && !lsp.startsHere())
      omitted.insert("that it shares an out-segment with another LSP");
    if (plain) plain = checkPlain(out, mib::kOutRowStatus, mib::kOutLabelPointer, "an out-segment");
    if (plain && branch.stack != kNoIndex && branch.stackEntries.empty())
      plain = failure("a label stack is missing");
    for (const Oid& entry : branch.stackEntries) {
      if (plain)
        plain = checkPlain(tables_.stacks.at(entry), mib::kStackRowStatus, mib::kStackLabelPointer,
                           "a stack entry");
    }
    return plain.and_then([&] { return wordFor(branch.link); })
        .transform([&](model::LinkName link) {
          grammar::Branch words{link, {}, out.address(mib::kOutNextHop).value_or(model::Address())};
          for (const std::uint64_t label : branch.labels)
            words.labels.push_back(model::Label{static_cast<std::uint32_t>(label)});
          return words;
        });
  }

  /// Also puts the branches of `lsp` in the order of the path's.
  Result<grammar::Path> pathOf(Omissions& omitted, Lsp& lsp) {
    grammar::Path path{{}, lsp.fanOut == "loadShare"};
    for (const Branch& branch : lsp.branches) {
      Result<grammar::Branch> words = branchOf(omitted, lsp, branch);
      if (!words) return passOn(words);
      path.branches.push_back(std::move(*words));
    }
    const std::vector<grammar::Branch> unsorted = path.branches;
    sortBranches(path);
    std::vector<Branch> rows;
    rows.reserve(unsorted.size());
    for (const grammar::Branch& words : path.branches)
      rows.push_back(lsp.branches.at(
          static_cast<size_t>(std::ranges::find(unsorted, words) - unsorted.begin())));
    lsp.branches = std::move(rows);
    return path;
  }

  /// Whether all of its rows are admin down. Fails if only some are.
  Result<bool> isDisabled(const Lsp& lsp) const {
    const auto down = std::ranges::count_if(lsp.branches, [&](const Branch& branch) {
      return tables_.xcs.at(lsp.indexOf(branch)).number(mib::kXcAdmin) == mib::kDown;
    });
    if (down == 0 || down == std::ssize(lsp.branches)) return down != 0;
    return failure("only some of its branches are disabled");
  }

  /// The resource of its out-segments, if they all have the same.
  Oid resourceOf(Omissions& omitted, const Lsp& lsp) const {
    std::set<Oid> pointers;
    for (const Branch& branch : lsp.branches) {
      if (!branch.isLocal())
        pointers.insert(segmentIn(tables_.outs, branch.outSegment).pointer(mib::kOutResource));
    }
    if (pointers.size() > 1) omitted.insert("the resources of its branches, which differ");
    return pointers.size() == 1 ? *pointers.begin() : Oid{};
  }

  std::uint32_t kbpsOf(Omissions& omitted, const Oid& resource, const std::string& user) {
    if (resource.empty()) return 0;
    const auto row = resources_.find(after(resource, mib::kResourceMaxKbps).value_or(Oid{}));
    if (row == resources_.end()) {
      omitted.insert("its pointer to " + dotted(resource));
      return 0;
    }
    noteExtras(omitted, row->second, kResourceExtras);
    if (resourceUsers_.try_emplace(row->first, user).first->second != user)
      omitted.insert("that it shares its resource");
    return static_cast<std::uint32_t>(row->second.number(mib::kResourceMaxKbps).value_or(0));
  }

  Result<> takeLsp(Omissions& omitted, const Lsp& lsp) {
    const Row& in = segmentIn(tables_.ins, lsp.inSegment);
    noteExtras(omitted, in, kInExtras);
    if (auto plain = checkPlain(in, mib::kInRowStatus, mib::kInLabelPointer, "its in-segment");
        !plain)
      return plain;
    if (lsp.branches.empty()) return failure("it has no cross-connect");
    // An in-segment whose link is missing may report ifIndex 0, which would read as any link.
    if (!mapped_.contains(lsp.inSegment)) return failure("its incoming link is missing");
    HeldLsp held{heldAs(lsp.storage), {}, lsp, resourceOf(omitted, lsp)};
    const Result<model::LinkName> link = lsp.link ? wordFor(lsp.link) : model::LinkName();
    if (!link) return passOn(link);
    const Result<grammar::Path> path = pathOf(omitted, held.rows);
    if (!path) return passOn(path);
    const Result<bool> disabled = isDisabled(lsp);
    if (!disabled) return passOn(disabled);
    held.words = {{*link, model::Label{static_cast<std::uint32_t>(lsp.label.value_or(0))}},
                  *path,
                  static_cast<std::uint32_t>(lsp.pops.value_or(1)),
                  kbpsOf(omitted, held.resource, lsp.inSegment),
                  *disabled};
    if (const auto keeper = keepers_.find(lsp.xc); keeper != keepers_.end() && held.keeper.empty())
      held.keeper = keeper->second;
    return checkReadsBack(lineOf(held.words)).and_then([&]() -> Result<> {
      const auto [place, isNew] = all_.lsps.try_emplace(held.words, held);
      if (isNew) return {};
      // A line of the configuration waits while a manager has its label.
      if (held.keeper.empty()) place->second = held;
      return failure("the configuration and a manager both have this label");
    });
  }

  /// The LSP that starts with this row of mplsXCTable.
  Result<grammar::Path> originAt(Omissions& omitted, const Oid& xcRow, Lsp& lsp) {
    const auto found = origins_.find(XcIndex::of(xcRow).xc);
    if (found == origins_.end() || !tables_.xcs.contains(xcRow))
      return failure("it points to no LSP that starts here");
    if (pointedRows_[found->first].size() > 1)
      return failure("tunnel instances point to different rows of its cross-connect");
    lsp = *found->second;
    if (isDisabled(lsp) != false) return failure("its cross-connect is disabled");
    if (!resourceOf(omitted, lsp).empty()) omitted.insert("the resource of its out-segment");
    return pathOf(omitted, lsp);
  }

  static Oid xcRowOf(const Row& tunnel) {
    return after(tunnel.pointer(mib::kTunnelXcPointer), mib::kXcLspId).value_or(Oid{});
  }

  void takeTunnels() {
    std::map<Oid, Instances> wholes;
    for (const auto& entry : tunnels_) {
      const auto& [index, row] = entry;
      if (index.size() != kTunnelIndexParts) continue;
      wholes[wholeTunnelOf(index)].push_back(&entry);
      const auto tree = trees_.find(index);
      const std::string xc = tree != trees_.end()
                                 ? tree->second.index(context_.options.p2mpRoot + mib::kTreeXc)
                                 : XcIndex::of(xcRowOf(row)).xc;
      ++all_.pointers[xc];
      if (const Oid xcRow = xcRowOf(row); !xcRow.empty()) pointedRows_[xc].insert(xcRow);
      keepers_[xc] =
          std::format("{} {:?}", makerOf(row.text(mib::kTunnelDescription)).value_or("tunnel"),
                      row.octets(mib::kTunnelName).value_or(""));
    }
    for (const auto& [index, instances] : wholes) {
      const Text name = instances.front()->second.text(mib::kTunnelName);
      remarkOn(name ? std::format("tunnel {:?}", *name) : std::format("tunnel {}", index[0]),
               &ProvisionedReader::takeTunnel, index, instances);
    }
  }

  Result<HeldTunnel::Instance> instanceOf(Omissions& omitted, const Oid& index, const Row& row) {
    const auto small = [&](const Oid& column) {
      return static_cast<std::uint8_t>(row.number(column).value_or(0));
    };
    noteExtras(omitted, row, kTunnelExtras);
    if (auto active = checkActive(row, mib::kTunnelRowStatus, "an instance"); !active)
      return passOn(active);
    if (index[1] != 0 && row.number(mib::kTunnelAdmin) == mib::kDown)
      return failure("its instance {} is disabled", index[1]);
    const Oid resource = row.pointer(mib::kTunnelResource);
    HeldTunnel::Instance instance{
        index,
        row.number(mib::kTunnelPriority).value_or(0),
        {{kbpsOf(omitted, resource, dotted(wholeTunnelOf(index))), small(mib::kTunnelSetupPriority),
          small(mib::kTunnelHoldingPriority)},
         static_cast<std::uint32_t>(row.number(mib::kTunnelCheckInterval).value_or(0))},
        resource,
        xcRowOf(row),
        {},
        {}};
    if (index[1] == 0 && instance.xcRow.empty()) return instance;
    return originAt(omitted, instance.xcRow, instance.lsp).transform([&](grammar::Path path) {
      instance.path = std::move(path);
      return std::move(instance);
    });
  }

  Result<> takeTunnel(Omissions& omitted, const Oid& index, const Instances& rows) {
    const Row& first = rows.front()->second;
    const std::string name = first.octets(mib::kTunnelName).value_or("");
    const auto isHead = [](const auto* row) {
      return !row->second.differs(mib::kTunnelRole, std::uint64_t{raw(model::Role::head)});
    };
    if (!std::ranges::all_of(rows, isHead)) return failure("it does not start here");
    if (!all_.headEnds.try_emplace(name, index).second)
      return failure("another tunnel has its name");
    HeldTunnel held{heldAs(first.word(mib::kTunnelStorage, mib::kStorageTypes)),
                    {name, model::LsrId{index[2]}, model::LsrId{index[3]}},
                    index,
                    {}};
    if (const Text maker = makerOf(first.text(mib::kTunnelDescription)))
      held.keeper = std::format("{} {:?}", *maker, name);
    for (const auto* row : rows) {
      if (trees_.contains(row->first)) return failure("it is a P2MP tunnel");
      Result<HeldTunnel::Instance> instance = instanceOf(omitted, row->first, row->second);
      if (!instance) return passOn(instance);
      held.instances.push_back(std::move(*instance));
    }
    const bool hasWhole = rows.front()->first == index;
    const HeldTunnel::Instance whole = held.instances.front();
    held.words.isDisabled = hasWhole && first.number(mib::kTunnelAdmin) == mib::kDown;
    held.isUsual = hasWhole && whole.xcRow.empty() && whole.options == grammar::TunnelOptions{} &&
                   first.number(mib::kTunnelIsIf) == mib::kTrue;
    if (std::ranges::none_of(rows, [](const auto* row) {
          return row->second.number(mib::kTunnelIsIf) == mib::kTrue;
        }))
      omitted.insert("that it has no interface");
    std::ranges::stable_sort(held.instances, std::greater(), &HeldTunnel::Instance::priority);
    describePaths(omitted, held, hasWhole ? whole.options.checkMs : 0);
    if (held.words.paths.empty()) return failure("it has no path");
    return checkReadsBack(lineOf(held.words)).transform([&] { all_.tunnels.emplace(name, held); });
  }

  static void describePaths(Omissions& omitted, HeldTunnel& held, std::uint32_t usualCheckMs) {
    const HeldTunnel::Instance* previous = nullptr;
    for (const HeldTunnel::Instance& instance : held.instances) {
      if (instance.xcRow.empty()) continue;
      grammar::TunnelOptions options = instance.options;
      if (options.checkMs == 0) options.checkMs = usualCheckMs;
      if (previous == nullptr) held.words.options = options;
      if (options != held.words.options)
        omitted.insert("that its instances differ in bandwidth, priority or check");
      if (previous != nullptr && previous->priority == instance.priority)
        omitted.insert("that instances of equal priority share the load");
      held.words.paths.push_back(instance.path);
      previous = &instance;
    }
  }

  void takeRules() {
    std::map<std::uint32_t, int> listsOfRule;
    for (const auto& [link, list] : ftn_.lists) {
      for (const Mapping& place : list) ++listsOfRule[place.rule];
    }
    for (const auto& [index, rule] : ftn_.rules) {
      if (!rule.xcRow.empty()) ++all_.pointers[XcIndex::of(rule.xcRow).xc];
      if (!rule.tunnelRow.empty()) all_.rulesOfTunnel[wholeTunnelOf(rule.tunnelRow)].insert(index);
      if (!listsOfRule.contains(index))
        all_.remarks.push_back(std::format("FTN rule {} has no line: it is in no list", index));
    }
    for (const auto& [name, index] : all_.headEnds) tunnelNames_[index] = name;
    for (const auto& [link, list] : ftn_.lists) {
      for (const Mapping& place : list)
        remarkOn(std::format("FTN rule {}", place.rule), &ProvisionedReader::takeRule, place,
                 listsOfRule[place.rule] > 1);
    }
    all_.lists = ftn_.lists;
  }

  Result<> takeTarget(Omissions& omitted, const Rule& rule, HeldRule& held) {
    if (!rule.xcRow.empty()) {
      const Result<grammar::Path> path = originAt(omitted, rule.xcRow, held.lsp.emplace());
      // A rule does not promote its LSP.
      if (held.lsp->storage == "volatile") held.isPersistent = false;
      if (path && path->branches.size() == 1) held.words.target = path->branches[0];
      if (path && path->branches.size() > 1) return failure("its LSP has several branches");
      return path.transform([](const grammar::Path& /*path*/) {});
    }
    held.tunnel = wholeTunnelOf(rule.tunnelRow);
    const auto name = tunnelNames_.find(held.tunnel);
    if (name == tunnelNames_.end()) return failure("it has no target");
    held.words.target = name->second;
    const auto tunnel = all_.tunnels.find(name->second);
    if (tunnel == all_.tunnels.end()) {
      held.keeper = std::format("tunnel {:?}", name->second);
      return failure("its tunnel has none");
    }
    if (held.keeper.empty() && tunnel->second.keeper.starts_with("path"))
      held.keeper = tunnel->second.keeper;
    return {};
  }

  Result<> takeRule(Omissions& omitted, const Mapping& place, bool isInOtherLists) {
    const auto found = ftn_.rules.find(place.rule);
    if (found == ftn_.rules.end() || !found->second.fields || found->second.isInactive)
      return failure("it is not active");
    const Rule& rule = found->second;
    if (const auto extras = ruleExtras_.find({place.rule}); extras != ruleExtras_.end())
      noteExtras(omitted, extras->second, kRuleExtras);
    const auto link = place.link != 0 ? wordFor(Link{place.link, {}}) : model::LinkName();
    if (!link) return passOn(link);
    HeldRule held{heldAs(rule.storage), {{*link, *rule.fields}, "any"}, place, {}, {},
                  isInOtherLists};
    if (auto readable = checkReadsBack(lineOf(held.words)); !readable) return readable;
    held.isShadowed = !selectors_.emplace(place.link, *rule.match).second;
    held.words.target = "";
    Result<> target = takeTarget(omitted, rule, held);
    if (held.isShadowed) target = failure("an earlier rule has the same selector");
    held.hasLine = target.has_value();
    all_.rules.push_back(std::move(held));
    return target;
  }

  void remarkOnStrayRows() {
    std::set<Oid> outs;
    std::set<std::string> stacks;
    for (const auto& [index, row] : tables_.xcs) {
      outs.insert(spell(XcIndex::of(index).outSegment));
      stacks.insert(row.index(mib::kXcStack));
    }
    const auto remark = [&](const auto& rows, std::string_view what, auto isStray) {
      if (const auto count = std::ranges::count_if(std::views::keys(rows), isStray))
        all_.remarks.push_back(std::format("no line has these: {} ({})", what, count));
    };
    const auto always = [](const Oid& /*index*/) { return true; };
    remark(origins_, "LSPs that start here without a tunnel or rule",
           [&](const std::string& xc) { return !all_.pointers.contains(xc); });
    remark(tables_.outs, "out-segments without a cross-connect",
           [&](const Oid& index) { return !outs.contains(index); });
    remark(tables_.stacks, "label stack entries without a cross-connect",
           [&](const Oid& index) { return !stacks.contains(octetsOf(index)); });
    remark(resources_, "other resources",
           [&](const Oid& index) { return !resourceUsers_.contains(index); });
    remark(hops_, "hops", always);
    remark(gmplsLabels_, "GMPLS labels", always);
  }

  const Context& context_;
  const Links& links_ = context_.lfib.links();
  LspTables tables_;
  Table tunnels_;
  Table resources_;
  Table trees_;
  Table hops_;
  Table gmplsLabels_;
  Table ruleExtras_;
  FtnTables ftn_;
  std::set<std::string> mapped_;  ///< the in-segments in mplsInSegmentMapTable

  std::map<std::string, const Lsp*> origins_;         ///< by cross-connect
  std::map<std::string, std::string> keepers_;        ///< by cross-connect
  std::map<std::string, std::set<Oid>> pointedRows_;  ///< by tunnels, for each cross-connect
  std::set<std::string> described_;                   ///< out-segments
  std::map<Oid, std::string> resourceUsers_;          ///< the first of each
  std::map<Oid, std::string> tunnelNames_;
  std::set<std::pair<std::uint32_t, std::string>> selectors_;
  Provisioned all_;
};

}  // namespace

Result<Provisioned> Provisioned::read(const Context& context) {
  return context.client.checkServed().and_then([&] { return ProvisionedReader(context).read(); });
}

}  // namespace agentd::ctl
