#include <functional>
#include <vector>

#include "consequences.h"
#include "model/pointers.h"

namespace agentd::model {
namespace {

class Promotion {
 public:
  Promotion(Editor& editor, Verdict& verdict) : editor_(editor), verdict_(verdict) {}

  void run() {
    forEachManagedTable([&]<class Row>() {
      for (const auto& [key, change] : editor_.changes().of<Row>()) schedule(RowId<Row>{key});
    });
    while (!pending_.empty()) {
      const std::function<void()> next = std::move(pending_.back());
      pending_.pop_back();
      next();
    }
  }

 private:
  const Model& model() const { return editor_.model(); }
  const TeReferences& te() const { return model().te(); }

  /// A nonVolatile row can only promote others, and a volatile row can only be promoted.
  template <class Row>
  void schedule(const RowId<Row>& id) {
    pending_.emplace_back([this, id] {
      const Row* row = model().find<Row>(id.key);
      if (row == nullptr) return;
      agreeWithNeighbours(id);
      if (row = model().find<Row>(id.key); row->storage == Storage::inMemory) {
        visitUsers(id);
      } else {
        visitTargets(id, Row(*row));
      }
    });
  }

  void agreeWithNeighbours(const RowId<InSegment>& id) {
    agreeWithAll<CrossConnect>(id, model().references().crossConnectsOf({Direction::in, id.key}));
  }

  void agreeWithNeighbours(const RowId<OutSegment>& id) {
    agreeWithAll<CrossConnect>(id, model().references().crossConnectsOf({Direction::out, id.key}));
  }

  void agreeWithNeighbours(const RowId<StackEntry>& id) {
    agreeWithAll<CrossConnect>(id, model().references().crossConnectsOfStack(id.key.stack));
    agreeWithAll<StackEntry>(id, model().entriesOf(id.key.stack));
  }

  void agreeWithNeighbours(const RowId<CrossConnect>& id) {
    agreeWithAll<StackEntry>(id, model().entriesOf(model().find<CrossConnect>(id.key)->stack));
    agreeWithAll<InSegment>(id, {id.key.in});
    agreeWithAll<OutSegment>(id, {id.key.out});
  }

  void agreeWithNeighbours(const auto& /*id*/) {}

  template <class Row>
  void visitTargets(const RowId<Row>& id, const Row& row) {
    if constexpr (requires { row.trafficPointer; }) {
      const ResourceIndex resource = resourceOf(row.trafficPointer);
      needs<Resource>(id, {resource});
      if (namesCrldpResource(row.trafficPointer)) needs<CrldpResource>(id, {resource});
    }
    if constexpr (requires { row.labelPointer; }) {
      if (const auto label = labelKeyOf(row.labelPointer))
        needs<GmplsLabel>(id, model().partsOf(*label));
    }
    if constexpr (requires { row.hopList; }) {
      needs<Hop>(id, model().template keysFrom<Hop>({row.hopList, 0, 0}, [&](const HopKey& hop) {
        return hop.list == row.hopList;
      }));
    }
    if constexpr (std::is_same_v<Row, Tunnel>) {
      if (const auto xc = xcKeyOf(row.xcPointer)) needs<CrossConnect>(id, rowsTakenWith(*xc));
    }
    if constexpr (std::is_same_v<Row, CrldpResource>) needs<Resource>(id, {id.key});
    if constexpr (std::is_same_v<Row, Destination>) needs<Tree>(id, {id.key.tunnel});
    if constexpr (std::is_same_v<Row, Tree>) {
      needs<Tunnel>(id, {id.key});
      for (const Index& xc : te().xcsOf(id.key)) needs<CrossConnect>(id, model().rowsOf(xc));
    }
  }

  /// The row itself and, at a head end, the other originating rows that no tunnel points to.
  XcKeys rowsTakenWith(const XcKey& pointed) const {
    XcKeys keys{pointed};
    for (XcKey& key : pointed.in.isNone() ? model().originsOf(pointed.xc) : XcKeys{}) {
      if (!te().xcUsers.has(key)) keys.push_back(std::move(key));
    }
    return keys;
  }

  void visitUsers(const RowId<Resource>& id) {
    visitAll(te().resourceUsers.of(id.key));
    visitDurable(RowId<CrldpResource>{id.key});
  }
  void visitUsers(const RowId<CrldpResource>& id) { visitAll(te().resourceUsers.of(id.key)); }
  void visitUsers(const RowId<GmplsLabel>& id) { visitAll(te().usersOfWholeLabel(id.key)); }
  void visitUsers(const RowId<Hop>& id) {
    // Only this hop needs checking: the list's other hops are durable enough already.
    for (const PathUser& user : te().hopListUsers.of(id.key.list))
      std::visit([&](const auto& which) { needs<Hop>(which, {id.key}); }, user);
  }
  void visitUsers(const RowId<Tunnel>& id) { visitDurable(RowId<Tree>{id.key}); }

  void visitUsers(const RowId<Tree>& id) {
    for (const DestinationKey& key : model().destinationsOf(id.key))
      visitDurable(RowId<Destination>{key});
  }

  void visitUsers(const RowId<CrossConnect>& id) {
    for (const TunnelKey& key : te().tunnelsNear(id.key)) {
      visitDurable(RowId<Tunnel>{key});
      visitDurable(RowId<Tree>{key});
    }
  }

  void visitUsers(const auto& /*id*/) {}

  void visitAll(const auto& users) {
    for (const auto& user : users) std::visit([&](const auto& id) { visitDurable(id); }, user);
  }

  template <class Row>
  void visitDurable(const RowId<Row>& id) {
    const Row* row = model().find<Row>(id.key);
    if (row != nullptr && row->storage == Storage::nonVolatile) visitTargets(id, Row(*row));
  }

  template <class Other, class Row>
  void agreeWithAll(const RowId<Row>& id, const Keys<Other>& others) {
    needs<Other>(id, others);
    for (const auto& other : others) needs<Row>(RowId<Other>{other}, {id.key});
  }

  /// Makes the `targets` that exist as durable as `user`.
  template <class Target, class Row>
  void needs(const RowId<Row>& user, const Keys<Target>& targets) {
    const Row* row = model().find<Row>(user.key);
    if (row == nullptr || row->storage == Storage::inMemory) return;
    for (const auto& key : targets) {
      const auto* target = model().template find<Target>(key);
      if (target == nullptr || target->storage != Storage::inMemory) continue;
      if (const Origin writer = editor_.changes().writerOf<Target>(key, &Target::storage)) {
        verdict_.inconsistent(
            writer,
            "{} cannot be volatile while {} is nonVolatile: set both to volatile in one SET",
            nameOf<Target>(key), nameOf<Row>(user.key));
        continue;
      }
      editor_.modify<Target>(key,
                             [](Target& promoted) { promoted.storage = Storage::nonVolatile; });
      schedule(RowId<Target>{key});
    }
  }

  Editor& editor_;
  Verdict& verdict_;
  std::vector<std::function<void()>> pending_;
};

}  // namespace

void promote(Editor& editor, Verdict& verdict) { Promotion(editor, verdict).run(); }

}  // namespace agentd::model
