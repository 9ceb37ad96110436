#include "static_head_ends.h"

#include <map>

#include "base/checksum.h"
#include "base/text.h"
#include "model/pointers.h"
#include "model/whole_lsp.h"
#include "static_rows.h"

namespace agentd::daemon {
namespace {

std::string wordsOfBranch(const grammar::Branch& branch) {
  return std::format("{} {} {}", branch.link.view(), join(branch.labels, "/"), branch.via.view());
}

class HeadEndRows {
 public:
  explicit HeadEndRows(model::Editor& editor) : editor_(editor) {}

  void removeAll() {
    model::OrderedSet<model::Index> lsps;
    for (const auto& [key, row] : model_.table<model::CrossConnect>()) {
      if (key.xc.isOf(model::Source::headEndLine)) lsps.insert(key.xc);
    }
    for (const model::Index& index : lsps)
      dismantleLsp(model_, index,
                   [&]<class Row>(const auto& key) { editor_.put<Row>(key, std::nullopt); });
    removeConfigured<model::Tunnel>(editor_);
    removeConfigured<model::FtnRule>(editor_);
    removeConfigured<model::FtnMapping>(editor_);
  }

  /// Instance 0 is the tunnel as a whole, and has the interface.
  void add(const StaticTunnel& line) {
    line_ = line.line;
    model::TunnelId id{static_cast<std::uint16_t>(checksum(line.name) | 0x8000U), line.ingress,
                       line.egress};
    const auto isTaken = [&] {
      const auto instances = model_.te().instances.of(id);
      return !instances.empty() && instances.front() <= line.paths.size();
    };
    while (isTaken()) ++id.index;
    const auto& [kbps, setupPriority, holdingPriority] = line.options.reservation;
    const model::RowPointer resource = addResource(editor_, line_, "tunnel " + line.name, kbps);
    for (model::Instance instance = 0; instance <= line.paths.size(); ++instance) {
      model::Tunnel row;
      row.name = line.name;
      row.isInterface = instance == 0;
      if (instance == 0 && line.isDisabled) row.admin = model::AdminStatus::down;
      if (instance != 0) {
        row.xcPointer =
            addLsp(std::format("tunnel {} {}", line.name, instance), line.paths[instance - 1]);
        row.instancePriority = static_cast<std::uint32_t>(line.paths.size()) + 1 - instance;
        row.trafficPointer = resource;
        row.setupPriority = setupPriority;
        row.holdingPriority = holdingPriority;
        row.checkMs = line.options.checkMs;
      }
      put(model::TunnelKey::of(id, instance), row);
    }
    tunnels_[line.name] = model::pointerTo(model::TunnelKey::of(id, 0));
  }

  void add(const StaticFtnRule& line) {
    line_ = line.line;
    auto row = model::FtnRule::of(line.match);
    if (const auto* name = std::get_if<std::string>(&line.target)) {
      row.action = model::FtnAction::redirectTunnel;
      row.actionPointer = tunnels_.at(*name);
    } else {
      const auto& branch = std::get<grammar::Branch>(line.target);
      const auto [lsp, isNew] = lsps_.try_emplace(wordsOfBranch(branch));
      if (isNew) lsp->second = addLsp(lsp->first, {{branch}});
      row.action = model::FtnAction::redirectLsp;
      row.actionPointer = lsp->second;
    }
    std::uint32_t digest = checksum(line.match.text(), checksum(line.link.view()));
    const auto index = [&] {
      return model::FtnIndex{raw(model::kFirstConfiguredFtn) + digest % model::kFtnBlockSize};
    };
    while (model_.find<model::FtnRule>(index()) != nullptr) ++digest;
    put(index(), row);
    std::uint64_t& rank =
        ranks_.try_emplace(line.link, model::FtnMapping::kFirstRankOfLines).first->second;
    model::FtnMapping mapping;
    mapping.rank = rank += model::FtnMapping::kRankStep;
    put(model::FtnMappingKey{line.link, index()}, mapping);
  }

 private:
  void put(const auto& key, const auto& row) { putConfigured(editor_, line_, key, row); }

  model::Index indexFor(const std::string& words) {
    std::uint64_t digest = std::uint64_t{checksum(words, checksum(words))} << 32U | checksum(words);
    while (!taken_.insert(reservedOriginIndex(model::Source::headEndLine, digest)).second) ++digest;
    return reservedOriginIndex(model::Source::headEndLine, digest);
  }

  /// Returns a pointer to the LSP's first row.
  model::RowPointer addLsp(const std::string& words, const grammar::Path& path) {
    model::WholeLsp lsp{indexFor(words), {}, std::nullopt, fanOutOf(path)};
    for (const grammar::Branch& branch : path.branches)
      lsp.branches.push_back({indexFor(words + " out " + wordsOfBranch(branch)),
                              {branch.link, {}},
                              branch.labels,
                              branch.via});
    forEachRowOf(lsp, {}, [&](const auto& key, const auto& row) { put(key, row); });
    return model::pointerTo(model::XcKey{lsp.index, {}, lsp.branches[0].index});
  }

  model::Editor& editor_;
  const model::Model& model_ = editor_.model();
  int line_ = 0;
  model::OrderedSet<model::Index> taken_;
  std::map<std::string, model::RowPointer> tunnels_;  ///< by name
  std::map<std::string, model::RowPointer> lsps_;     ///< by the words of their branch
  std::map<model::LinkName, std::uint64_t> ranks_;
};

/// A line's rank follows from its place in the file. A manager's entry between lines moves with the
/// line before it, or if that is gone with the line after it.
void moveEntriesWithLines(model::Editor& editor) {
  using model::FtnMapping;
  const model::Model& model = editor.model();
  std::map<std::pair<model::LinkName, std::uint64_t>, std::vector<model::FtnIndex>> gaps;
  for (const auto& [link, rank, rule] : model.ftn().places()) {
    const FtnMapping& row = *model.find<FtnMapping>({link, rule});
    if (row.lineBefore == model::FtnIndex{} || rank >= FtnMapping::kFirstRankAfterLines) continue;
    if (const auto* before = model.find<FtnMapping>({link, row.lineBefore})) {
      gaps[{link, before->rank}].push_back(rule);
    } else if (const auto* after = model.find<FtnMapping>({link, row.lineAfter})) {
      gaps[{link, after->rank - FtnMapping::kRankStep}].push_back(rule);
    }
  }
  for (const auto& [gap, rules] : gaps) {
    std::uint64_t rank = gap.second;
    const std::uint64_t step = FtnMapping::kRankStep / (rules.size() + 1);
    for (const model::FtnIndex rule : rules)
      editor.modify<FtnMapping>({gap.first, rule},
                                [&](FtnMapping& row) { row.rank = rank += step; });
  }
}

/// Goes through all lists in one direction, and has each manager's entry note the last line passed.
void noteLines(model::Editor& editor, const auto& first, const auto& last,
               model::FtnIndex model::FtnMapping::* line) {
  model::FtnMappingKey passed;
  for (const model::FtnReferences::Place& place : std::vector(first, last)) {
    if (place.link != passed.link) passed = {place.link, {}};
    editor.modify<model::FtnMapping>({place.link, place.rule}, [&](model::FtnMapping& row) {
      if (row.isConfigured()) {
        passed.rule = place.rule;
      } else {
        row.*line = passed.rule;
      }
    });
  }
}

}  // namespace

void putStaticHeadEnds(model::Editor& editor, const Config& config) {
  HeadEndRows rows(editor);
  rows.removeAll();
  for (const StaticTunnel& line : config.tunnels) rows.add(line);
  for (const StaticFtnRule& line : config.ftnRules) rows.add(line);
  // A nonVolatile mapping may have outlasted a volatile rule, or the line of a configured one.
  editor.eraseIf<model::FtnMapping>([&](const model::FtnMappingKey& key) {
    return editor.model().find<model::FtnRule>(key.rule) == nullptr;
  });
  moveEntriesWithLines(editor);
  const auto& places = editor.model().ftn().places();
  noteLines(editor, places.begin(), places.end(), &model::FtnMapping::lineBefore);
  noteLines(editor, places.rbegin(), places.rend(), &model::FtnMapping::lineAfter);
}

}  // namespace agentd::daemon
