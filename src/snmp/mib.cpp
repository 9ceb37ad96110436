#include "snmp/mib.h"

#include <map>

namespace agentd::snmp {
namespace {

OidView indexOf(OidView name, const Mib::Object& object) { return name.subspan(object.oid.size()); }

}  // namespace

void Mib::addObject(Object object) {
  const auto owner =
      std::ranges::find_if(tables_, [&](const auto& table) { return table.get() == object.table; });
  object.tableNumber = static_cast<size_t>(owner - tables_.begin());
  const auto place = seek(object.oid);
  objects_.insert(place, std::move(object));
}

std::vector<Mib::Object>::const_iterator Mib::seek(OidView name) const {
  return std::partition_point(objects_.begin(), objects_.end(), [&](const Object& object) {
    return precedes(object.oid, name.first(std::min(name.size(), object.oid.size())));
  });
}

const Mib::Object* Mib::objectOf(OidView name) const {
  const auto object = seek(name);
  return object != objects_.end() && startsWith(name, object->oid) ? &*object : nullptr;
}

std::string Mib::describe(OidView name) const {
  const Object* object = objectOf(name);
  return object != nullptr ? object->name + dotted(indexOf(name, *object)) : dotted(name);
}

std::optional<Value> Mib::get(OidView name) const {
  const Object* object = objectOf(name);
  if (object == nullptr) return std::nullopt;
  return object->table->get(object->column, indexOf(name, *object));
}

std::optional<Binding> Mib::next(OidView name, OidView end) const {
  const auto isInRange = [&](OidView oid) { return end.empty() || precedes(oid, end); };
  for (auto object = seek(name); object != objects_.end() && isInRange(object->oid); ++object) {
    const OidView after = startsWith(name, object->oid) ? indexOf(name, *object) : OidView{};
    if (std::optional<Binding> found = object->table->next(object->column, after)) {
      found->name.insert(found->name.begin(), object->oid.begin(), object->oid.end());
      return isInRange(found->name) ? std::move(found) : std::nullopt;
    }
  }
  return std::nullopt;
}

Checked<> Mib::write(std::span<const Binding> bindings) const {
  std::map<std::pair<size_t, Oid>, std::vector<Assignment>> rows;
  for (const Binding& binding : bindings) {
    const Object* object = objectOf(binding.name);
    if (object == nullptr) {
      return refuse(ErrorStatus::notWritable, "there is no such writable object", binding.number);
    }
    const OidView index = indexOf(binding.name, *object);
    if (auto checked = object->table->check(object->column, index, binding.value); !checked) {
      return refuse(checked.error().status, checked.error().reason, binding.number);
    }
    std::vector<Assignment>& row = rows[{object->tableNumber, object->table->spellingOf(index)}];
    const auto twin = std::ranges::find(row, object->column, &Assignment::column);
    if (twin == row.end()) {
      row.push_back({object->column, &binding});
    } else if (twin->binding->value != binding.value) {
      // RFC 3416 leaves this open. Letting either win would make the order of bindings matter.
      return refuse(ErrorStatus::inconsistentValue, "the SET gives this object two values",
                    binding.number);
    }
  }
  Checked<> outcome;
  bool caughtUp = false;
  for (const auto& [place, row] : rows) {
    if (place.first >= firstViewSize_ && !std::exchange(caughtUp, true)) catchUp_();
    Checked<> written = tables_[place.first]->write(place.second, row);
    if (!written && (outcome || written.error().binding < outcome.error().binding)) {
      outcome = std::move(written);
    }
  }
  return outcome;
}

}  // namespace agentd::snmp
