#include "change.h"

#include "model/index.h"

#include <algorithm>
#include <chrono>
#include <random>
#include <set>
#include <thread>

#include "json.h"
#include "text.h"

namespace agentd::ctl {
namespace {

/// The limit can be high, because each overtaken attempt means that another manager succeeded.
constexpr int kMostAttempts = 200;
constexpr int kMostDoubts = 12;
constexpr const char* kAlwaysOvertaken = "other managers keep taking the free indexes first";

/// Formats the value as an argument of snmpset.
std::string valueText(const Assignment& assignment) {
  if (const auto* octets = std::get_if<std::string>(&assignment.value)) return hexadecimal(*octets);
  if (const auto* arcs = std::get_if<Oid>(&assignment.value)) return dotted(*arcs);
  return std::to_string(std::get<std::uint64_t>(assignment.value));
}

/// Randomised exponential back-off, so that managers that collided do not collide again.
void backOff(int attempt) {
  std::random_device random;
  std::uniform_int_distribution<int> milliseconds(0, 4 << std::min(attempt, 8));
  std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds(random)));
}

}  // namespace

Json jsonOfBindings(const Assignments& assignments) {
  Json bindings = Json::array();
  for (const Assignment& each : assignments)
    bindings.push_back({{"oid", dotted(each.name)},
                        {"type", std::string(1, each.type)},
                        {"value", valueText(each)}});
  return bindings;
}

void printSnmpset(const Options& options, const Assignments& assignments) {
  std::print("snmpset");
  for (const std::string& flag : options.snmpFlags) std::print(" {}", forShell(flag));
  std::print(" {}", forShell(options.agent));
  for (const Assignment& each : assignments)
    std::print(" \\\n  {} {} {}", dotted(each.name), each.type, forShell(valueText(each)));
  std::println();
}

Result<> Change::make(const Context& context, const Writer& write) {
  return carryOut(context, write).transform([&options = context.options](const Assignments& set) {
    if (options.json) {
      printJson({{"sent", !options.dryRun}, {"bindings", jsonOfBindings(set)}});
    } else if (options.dryRun) {
      printSnmpset(options, set);
    }
  });
}

Result<Assignments> Change::carryOut(const Context& context, const Writer& write) {
  for (int attempt = 1, doubts = 0;; ++attempt) {
    Change change(context);
    const Result<> written = write(change).and_then([&] { return change.destroyUnused(); });
    if (!written) return passOn(written);
    context.progress.clear();
    const auto failed = context.options.dryRun ? std::optional<SetFailure>() : change.send();
    if (!failed) {
      std::ranges::for_each(change.warnings_, printWarning);
      return std::move(change.assignments_);
    }
    const auto& [kind, error] = *failed;
    if (kind == SetFailure::Kind::doubtful) ++doubts;
    if (kind == SetFailure::Kind::certain || doubts == kMostDoubts || attempt == kMostAttempts)
      return std::unexpected(error);
    backOff(attempt);
  }
}

bool Change::isCurrent(const Row& scalars) const {
  return std::all_of(indexesAsked_.begin(), indexesAsked_.end(), [&](const Oid& indexNext) {
    return scalars.octets(indexNext) == offers_.octets(indexNext) &&
           scalars.number(indexNext) == offers_.number(indexNext);
  });
}

std::optional<Change::SetFailure> Change::send() {
  // The IndexNext objects were read one by one. If another manager's SET came between those reads,
  // this SET could succeed and yet share a tunnel's index or name with it. So read them again.
  Columns scalars = indexesAsked_;
  scalars.push_back(mib::kRefusals);
  const Result<Row> before = context_.client.get(scalars);
  if (!before) return SetFailure{SetFailure::Kind::certain, before.error()};
  // Only mpls-agentd is checked: other agents may offer a new index at each read.
  if (before->number(mib::kRefusals) && !isCurrent(*before))
    return SetFailure{SetFailure::Kind::overtaken, {kAlwaysOvertaken}};
  if (assignments_.empty()) return std::nullopt;
  const auto refusal = context_.client.set(assignments_);
  if (!refusal) return SetFailure{SetFailure::Kind::certain, refusal.error()};
  if (!*refusal) return std::nullopt;
  return diagnose(**refusal, before->number(mib::kRefusals));
}

bool Change::anyNewRowExists() {
  const Row rows = context_.client.getEach(newRows_).value_or(Row{});
  return rows != Row{};
}

bool Change::anyNeededIsGone() {
  const Result<Row> found = context_.client.get(needed_, {});
  return found && !std::ranges::all_of(needed_, [&](const Oid& one) { return found->has(one); });
}

Change::SetFailure Change::diagnose(const Refusal& refusal, Number refusalsBefore) {
  using Kind = SetFailure::Kind;
  if (refusal.status == "noAccess" || refusal.status == "authorizationError" ||
      refusal.status == "noSuchName") {
    return {
        Kind::certain,
        {std::format("refused: this community or user may not write there ({})", refusal.status)}};
  }
  Columns scalars = indexesAsked_;
  scalars.insert(scalars.end(), {mib::kRefusals, mib::kLastRefusal});
  const Row now = context_.client.get(scalars).value_or(offers_);
  const Number refusals = now.number(mib::kRefusals);
  const auto since =
      static_cast<std::uint32_t>(refusals && refusalsBefore ? *refusals - *refusalsBefore : 0);
  const bool names = refusal.binding >= 1 && refusal.binding <= assignments_.size();
  std::string reason =
      refusal.status + (names ? " at " + dotted(assignments_[refusal.binding - 1].name) : "");
  // mpls-agentd keeps the reason for its last refusal. It is ours if there was only one refusal.
  if (since == 1) reason = now.octets(mib::kLastRefusal).value_or(reason);
  const Error error{"refused: " + reason};
  if (refusal.status == "undoFailed") return {Kind::certain, error};
  const bool othersAdded = !isCurrent(now);
  if ((othersAdded && anyNewRowExists()) || anyNeededIsGone()) return {Kind::overtaken, error};
  return {since > 1 || (since == 0 && othersAdded) ? Kind::doubtful : Kind::certain, error};
}

Result<> Change::askFor(const Oid& indexNext) {
  Result<Row> offer = context_.client.get({indexNext});
  if (!offer) return passOn(offer);
  if (offer->index(indexNext) == kNoIndex && offer->number(indexNext).value_or(0) == 0)
    return failure(
        "{} offers no index for a new row: its table is full or read-only, or not in your view",
        context_.client.agent());
  indexesAsked_.push_back(indexNext);
  offers_.merge(std::move(*offer));
  return {};
}

Result<std::string> Change::newIndex(const Oid& indexNext) {
  if (const auto last = lastIndexes_.find(indexNext); last != lastIndexes_.end()) {
    return last->second = model::successor(last->second);
  }
  return askFor(indexNext).transform(
      [&] { return lastIndexes_[indexNext] = offers_.index(indexNext); });
}

Result<std::uint32_t> Change::newNumber(const Oid& indexNext) {
  if (const auto last = lastNumbers_.find(indexNext); last != lastNumbers_.end())
    return ++last->second;
  return askFor(indexNext).transform([&] {
    return lastNumbers_[indexNext] =
               static_cast<std::uint32_t>(offers_.number(indexNext).value_or(0));
  });
}

void Change::put(const Oid& column, const Oid& index, char type, Value value) {
  assignments_.push_back({column + index, type, std::move(value)});
}

void Change::create(const Oid& rowStatus, const Oid& storage, const Oid& index) {
  if (isPersistent_) put(storage, index, 'i', mib::kNonVolatile);
  put(rowStatus, index, 'i', mib::kCreateAndGo);
  newRows_.push_back(rowStatus + index);
}

void Change::destroy(const Oid& rowStatus, const Oid& index) {
  put(rowStatus, index, 'i', mib::kDestroy);
}

Result<> Change::destroyUnused() {
  return releases_.unused(context_.client).transform([&](const Columns& rows) {
    for (const Oid& rowStatus : rows) destroy(rowStatus, {});
  });
}

}  // namespace agentd::ctl
