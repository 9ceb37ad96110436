#include "model/links.h"

namespace agentd::model {

const Link* Links::find(const LinkName& name) const {
  const IfIndex* index = lookUp(byName_, name);
  return index != nullptr ? find(*index) : nullptr;
}

LinkRef Links::refer(IfIndex index) const {
  const Link* link = find(index);
  return {link != nullptr ? link->name : LinkName{}, index};
}

void Links::put(const Link& link) {
  erase(link.index);
  byIndex_[link.index] = link;
  byName_[link.name] = link.index;
}

void Links::erase(IfIndex index) {
  const Link* link = find(index);
  if (link == nullptr) return;
  // After lost events, another link may have been seen under this name already.
  if (find(link->name) == link) byName_.erase(link->name);
  byIndex_.erase(index);
}

LinkCounters& LinkCounters::operator+=(const LinkCounters& other) {
  using Self = LinkCounters;
  for (const auto counter : {&Self::inPackets, &Self::inOctets, &Self::inErrors, &Self::inDiscards,
                             &Self::lookupFailures, &Self::outPackets, &Self::outOctets,
                             &Self::outErrors, &Self::outDiscards}) {
    this->*counter += other.*counter;
  }
  return *this;
}

}  // namespace agentd::model
