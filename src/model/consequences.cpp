#include "consequences.h"

#include <variant>
#include <vector>

namespace agentd::model {
namespace {

/// Marks the rows that are active, and ties them to their links by name.
template <Managed Row>
void noteActivation(Editor& editor, const Links& links) {
  const auto bind = [&](LinkRef& link) {
    if (link.name.empty()) link = links.refer(link.index);
  };
  for (const auto& [key, change] : editor.changes().of<Row>()) {
    const Row* present = editor.model().find<Row>(key);
    if (present == nullptr || !present->isActive()) continue;
    editor.modify<Row>(key, [&](Row& row) {
      row.wasActive = true;
      if constexpr (std::is_same_v<Row, InSegment>) bind(row.link);
      if constexpr (std::is_same_v<Row, OutSegment>) bind(row.link.value());
    });
  }
}

/// Keeps a cross-connect, its segments and its stack equally durable, by spreading nonVolatile.
/// Nothing is demoted by implication: that would lose rows which nobody asked to lose.
class Promotion {
 public:
  Promotion(Editor& editor, Verdict& verdict) : editor_(editor), verdict_(verdict) {}

  void run() {
    forEachTable([&]<class Row>() {
      if constexpr (Managed<Row>) {
        for (const auto& [key, change] : editor_.changes().of<Row>()) {
          pending_.emplace_back(Node<Row>{key});
        }
      }
    });
    while (!pending_.empty()) {
      const AnyNode next = std::move(pending_.back());
      pending_.pop_back();
      std::visit([&](const auto& node) { visitNeighbours(node); }, next);
    }
  }

 private:
  template <class Row>
  struct Node {
    typename Row::Key key;
  };
  using AnyNode =
      std::variant<Node<InSegment>, Node<OutSegment>, Node<CrossConnect>, Node<StackEntry>>;

  [[nodiscard]] const Model& model() const { return editor_.model(); }

  void visitNeighbours(const Node<InSegment>& node) {
    agreeWithAll(node, model().references().crossConnectsOf({Direction::in, node.key}));
  }

  void visitNeighbours(const Node<OutSegment>& node) {
    agreeWithAll(node, model().references().crossConnectsOf({Direction::out, node.key}));
  }

  void visitNeighbours(const Node<StackEntry>& node) {
    agreeWithAll(node, model().references().crossConnectsOfStack(node.key.stack));
    agreeWithStack(node, node.key.stack);
  }

  void visitNeighbours(const Node<CrossConnect>& node) {
    const auto* row = model().find<CrossConnect>(node.key);
    if (row == nullptr) return;
    agreeWithStack(node, Index(row->stack));
    agree(node, Node<InSegment>{node.key.in});
    agree(node, Node<OutSegment>{node.key.out});
  }

  void agreeWithAll(const auto& node, const XcKeys& keys) {
    for (const XcKey& key : keys) agree(node, Node<CrossConnect>{key});
  }

  void agreeWithStack(const auto& node, const Index& stack) {
    for (const StackKey& key : model().entriesOf(stack)) agree(node, Node<StackEntry>{key});
  }

  template <class A, class B>
  void agree(const Node<A>& first, const Node<B>& second) {
    const A* a = model().template find<A>(first.key);
    const B* b = model().template find<B>(second.key);
    if (a == nullptr || b == nullptr || a->storage == b->storage) return;
    if (a->storage == Storage::inMemory) {
      promote(first, second);
    } else {
      promote(second, first);
    }
  }

  template <class Row, class Durable>
  void promote(const Node<Row>& node, const Node<Durable>& because) {
    if (const Origin writer = editor_.changes().writerOf<Row>(node.key, &Row::storage)) {
      verdict_.inconsistent(writer,
                            "{} cannot be volatile while {} is nonVolatile: set all the rows of "
                            "the LSP to volatile in one SET",
                            nameOf<Row>(node.key), nameOf<Durable>(because.key));
      return;
    }
    editor_.modify<Row>(node.key, [](Row& row) { row.storage = Storage::nonVolatile; });
    pending_.emplace_back(node);
  }

  Editor& editor_;
  Verdict& verdict_;
  std::vector<AnyNode> pending_;
};

/// Gives all rows of one in-segment the same fan-out: the one written, else the one they had.
void spreadFanOut(Editor& editor, const Index& inSegment, Verdict& verdict) {
  const XcKeys keys = editor.model().references().crossConnectsOf({Direction::in, inSegment});
  if (keys.size() < 2) return;
  std::optional<FanOut> written;
  FanOut kept = FanOut::replicate;
  for (const XcKey& key : keys) {
    const FanOut fanOut = editor.model().find<CrossConnect>(key)->fanOut;
    const Origin writer = editor.changes().writerOf<CrossConnect>(key, &CrossConnect::fanOut);
    if (writer == 0) {
      // A new row has the default, so anything else comes from a row that was there.
      if (fanOut != FanOut::replicate) kept = fanOut;
    } else if (written && written != fanOut) {
      verdict.inconsistent(writer, "in-segment {} cannot both replicate and share load",
                           inSegment.text());
    } else {
      written = fanOut;
    }
  }
  for (const XcKey& key : keys) {
    editor.modify<CrossConnect>(key,
                                [&](CrossConnect& row) { row.fanOut = written.value_or(kept); });
  }
}

}  // namespace

void drawConsequences(Editor& editor, const Links& links, Verdict& verdict) {
  forEachTable([&]<class Row>() {
    if constexpr (Managed<Row>) noteActivation<Row>(editor, links);
  });
  OrderedSet<Index> inSegments;
  for (const auto& [key, change] : editor.changes().of<CrossConnect>()) inSegments.insert(key.in);
  for (const Index& inSegment : inSegments) spreadFanOut(editor, inSegment, verdict);
  Promotion(editor, verdict).run();
}

}  // namespace agentd::model
