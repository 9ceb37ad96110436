#include "link_renamer.h"

#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using model::InSegment;
using model::OutSegment;

model::LinkRef* linkOf(InSegment& row) { return &row.link; }
model::LinkRef* linkOf(OutSegment& row) { return row.link ? &*row.link : nullptr; }

/// Moves the rows whose key is a link's name to the new name, also in the journal of an open SET.
template <class Row>
void rekey(model::Editor& editor, const auto& renames, model::Changes* open) {
  std::vector<std::pair<model::LinkName, Row>> rows;
  std::vector<typename model::ChangeMap<Row>::node_type> changes;
  for (const auto& [name, link] : renames) {
    if (const Row* row = editor.model().template find<Row>(name))
      rows.emplace_back(link.name, *row);
    editor.ensure<Row>(name, std::nullopt);
    if (open == nullptr || !open->of<Row>().contains(name)) continue;
    changes.emplace_back(open->of<Row>().extract(name)).key() = link.name;
  }
  for (const auto& [name, row] : rows) editor.put<Row>(name, row);
  if (open == nullptr) return;
  for (auto& change : changes) open->of<Row>().insert(std::move(change));
}

/// An `ftn` line keeps its link name. Where the new name has the rule already, that entry stays.
void moveFtnLists(model::Editor& editor, const Renames& renames, model::Changes* open) {
  using model::FtnMapping;
  const auto moveAll = [&](auto& rows, auto isMovable) {
    std::vector<typename std::remove_reference_t<decltype(rows)>::node_type> moved;
    for (auto row = rows.begin(); row != rows.end();) {
      const auto present = row++;
      if (renames.contains(present->first.link) && isMovable(present->second))
        moved.push_back(rows.extract(present));
    }
    for (auto& node : moved) {
      node.key().link = renames.at(node.key().link).name;
      rows.insert(std::move(node));
    }
  };
  const auto& present = editor.model().table<FtnMapping>();
  std::map<model::FtnMappingKey, FtnMapping> wanted(present.begin(), present.end());
  moveAll(wanted, [](const FtnMapping& row) { return !row.isConfigured(); });
  editor.eraseIf<FtnMapping>([&](const auto& key) { return !wanted.contains(key); });
  for (const auto& [key, row] : wanted) editor.ensure<FtnMapping>(key, row);
  if (open != nullptr) moveAll(open->of<FtnMapping>(), [](const auto& /*change*/) { return true; });
}

}  // namespace

Renames renamesIn(const KernelDelta& delta, const model::Links& links) {
  Renames renames;
  for (const auto& [index, before] : delta.links) {
    const model::Link* link = links.find(index);
    if (link != nullptr && before && before->name != link->name)
      renames[before->name] = {link->name, index};
  }
  return renames;
}

void LinkRenamer::rename(const Renames& renames, model::Changes* open) {
  if (renames.empty()) return;
  rekey<model::LinkAdmin>(editor_, renames, open);
  rekey<model::GmplsInterface>(editor_, renames, open);
  moveFtnLists(editor_, renames, open);
  for (const auto& [key, missing] :
       model::Table<model::MissingInSegment>(editor_.model().table<model::MissingInSegment>())) {
    if (const model::LinkRef* renamed = lookUp(renames, missing.link.name))
      editor_.put<model::MissingInSegment>(key, model::MissingInSegment{*renamed, missing.label});
  }
  const auto move = [&](auto& row) {
    model::LinkRef* link = linkOf(row);
    // An `lsp` line keeps its link name, and so means whichever link has that name.
    if (link == nullptr || row.isConfigured()) return;
    if (const model::LinkRef* renamed = lookUp(renames, link->name)) *link = *renamed;
  };
  // Two links may have swapped names, so find all the rows before moving any.
  std::vector<model::SegmentId> segments;
  std::vector<model::LabelKey> labels;
  const model::References& references = editor_.model().references();
  for (const auto& [name, link] : renames) {
    for (const model::LabelKey& key : editor_.model().te().labelsOnLinks.of(name))
      labels.push_back(key);
    for (auto segment = references.nextOnLink(name); segment;
         segment = references.nextOnLink(name, *segment)) {
      segments.push_back(*segment);
    }
  }
  for (const auto& [direction, index] : segments) {
    if (direction == model::Direction::in) {
      editor_.modify<InSegment>(index, move);
    } else {
      editor_.modify<OutSegment>(index, move);
    }
  }
  for (const model::LabelKey& key : labels) {
    editor_.modify<model::GmplsLabel>(key,
                                      [&](auto& row) { row.link = renames.at(row.link).name; });
  }
  if (open == nullptr) return;
  const auto moveAll = [&](auto& changes) {
    for (auto& [key, change] : changes) {
      if (change.before()) move(*change.before());
    }
  };
  moveAll(open->of<InSegment>());
  moveAll(open->of<OutSegment>());
  for (auto& [key, change] : open->of<model::GmplsLabel>()) {
    auto& before = change.before();
    if (const model::LinkRef* renamed = before ? lookUp(renames, before->link) : nullptr)
      before->link = renamed->name;
  }
}

void LinkRenamer::storeLastIndex(const model::Link& link) {
  const bool inUse = editor_.model().references().nextOnLink(link.name).has_value();
  editor_.ensure<model::LastIndex>(
      link.name, inUse ? std::optional(model::LastIndex{link.index}) : std::nullopt);
}

void LinkRenamer::moveLabelsTo(const model::Link& link) {
  for (const model::LabelKey& key : editor_.model().te().labelsOnLinks.of(link.name)) {
    // A row that is in the way belongs to another link, and moves on when that link is handled.
    if (key.link != link.index) swapLabels(key, {link.index, key.index, key.part});
  }
}

void LinkRenamer::swapLabels(const model::LabelKey& one, const model::LabelKey& other) {
  const auto holding = [&](const model::LabelKey& key) {
    const auto* row = editor_.model().find<model::GmplsLabel>(key);
    return std::pair(row != nullptr ? std::optional(*row) : std::nullopt,
                     editor_.model().te().labelUsers.of(key));
  };
  for (const auto& [moved, key] : {std::pair(holding(one), other), {holding(other), one}}) {
    editor_.put<model::GmplsLabel>(key, moved.first);
    const model::RowPointer pointer = pointerTo(key);
    const auto repoint = [&]<class Row>(const model::RowId<Row>& id) {
      editor_.modify<Row>(id.key, [&](Row& row) { row.labelPointer = pointer; });
    };
    for (const model::LabelUser& user : moved.second) std::visit(repoint, user);
  }
}

model::Changes LinkRenamer::follow(const KernelDelta& delta, model::Changes* open) {
  rename(renamesIn(delta, links_), open);
  for (const auto& [index, before] : delta.links) {
    const model::Link* link = links_.find(index);
    if (link != nullptr && before && before->name == link->name) continue;
    if (before && links_.find(before->name) == nullptr) storeLastIndex(*before);
    if (link == nullptr) continue;
    storeLastIndex(*link);
    moveLabelsTo(*link);
  }
  return editor_.store();
}

}  // namespace agentd::dataplane
