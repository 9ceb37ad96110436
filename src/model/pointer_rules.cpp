#include "module_rules.h"

namespace agentd::model {

template <class Target>
void PointerRules::needActive(const Target::Key& key, Origin origin) {
  if (model.findActive<Target>(key) != nullptr) return;
  verdict.inconsistent(origin, "the pointer names {}, which {}", nameOf<Target>(key),
                       model.find<Target>(key) == nullptr ? "does not exist" : "is not active");
}

// The RFCs let each of these pointers name a row of another agent, which cannot be checked here.

void PointerRules::checkTrafficPointer(const ManagedRow& user, const RowPointer& pointer,
                                       Origin origin) {
  if (!isInternal(pointer)) return;
  const ResourceIndex resource = resourceOf(pointer);
  if (raw(resource) == 0) {
    verdict.inconsistent(
        origin, "a pointer to a resource names mplsTunnelResourceMaxRate.INDEX, and {} does not",
        pointer.text());
    return;
  }
  needActive<Resource>(resource, origin);
  // The line may be gone at the next start, and the manager's row would then point nowhere.
  if (const auto* row = model.find<Resource>(resource);
      row != nullptr && row->isConfigured() && !user.isConfigured()) {
    verdict.inconsistent(origin, "{} belongs to a line of the configuration",
                         nameOf<Resource>(resource));
  }
  if (namesCrldpResource(pointer)) needActive<CrldpResource>(resource, origin);
}

void PointerRules::checkLabelPointer(const RowPointer& pointer, const std::optional<LinkRef>& link,
                                     Origin origin) {
  if (!isInternal(pointer)) return;
  const std::optional<LabelKey> key = labelKeyOf(pointer);
  if (!key) {
    verdict.inconsistent(
        origin,
        "a pointer to a label names gmplsLabelType.INTERFACE.INDEX.SUBINDEX, and {} does not",
        pointer.text());
    return;
  }
  needActive<GmplsLabel>(*key, origin);
  const auto* label = model.find<GmplsLabel>(*key);
  if (now.mayWait || label == nullptr || label->link.empty() || !link || link->name.empty()) return;
  if (label->link != link->name) {
    verdict.inconsistent(origin, "{} is for link {}, and the segment is on {}",
                         nameOf<GmplsLabel>(*key), quoted(label->link), quoted(link->name));
  }
}

void PointerRules::checkExtraPointer(const RowPointer& pointer, Origin origin) {
  if (!isInternal(pointer)) return;
  verdict.inconsistent(origin,
                       "the MPLS modules have no table of extra parameters for {} to name: use 0.0",
                       pointer.text());
}

template <class Target>
void PointerRules::refuseWhileUsed(const Target::Key& key, const auto& users, auto&& counts) {
  // If the row was not active before, its only active users come from this SET, and the checks of
  // their own pointers report the error.
  const auto* before = verdict.before<Target>(key);
  if (before == nullptr || !before->isActive()) return;
  for (const auto& user : users) {
    std::visit(
        [&]<class Row>(const RowId<Row>& id) {
          const Row* row = model.findActive<Row>(id.key);
          if (row == nullptr || !counts(*row)) return;
          verdict.inconsistent(verdict.blame<Target>(key),
                               "{} must stay active while {} points to it", nameOf<Target>(key),
                               nameOf<Row>(id.key));
        },
        user);
  }
}

void PointerRules::checkResourceUsers(ResourceIndex key, bool exists) {
  refuseWhileUsed<Resource>(key, model.te().resourceUsers.of(key),
                            [](const auto&) { return true; });
  if (!exists && verdict.before<Resource>(key) != nullptr &&
      model.findActive<CrldpResource>(key) != nullptr) {
    verdict.inconsistent(verdict.blame<Resource>(key), "{} is extended by {}: destroy that too",
                         nameOf<Resource>(key), nameOf<CrldpResource>(key));
  }
}

void PointerRules::checkCrldpUsers(ResourceIndex key) {
  refuseWhileUsed<CrldpResource>(key, model.te().resourceUsers.of(key), [](const auto& row) {
    return namesCrldpResource(row.trafficPointer);
  });
}

void PointerRules::checkLabelUsers(const LabelKey& key) {
  refuseWhileUsed<GmplsLabel>(key, model.te().usersOfWholeLabel(key),
                              [](const auto&) { return true; });
}

}  // namespace agentd::model
