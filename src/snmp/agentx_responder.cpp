#include "agentx_responder.h"

#include <mutex>
#include <utility>
#include <vector>

namespace agentd::snmp::agentx {
namespace {

/// An error always names a binding, because snmpd turns one that names none into genErr.
Writer responseTo(const Header& request, std::uint16_t error = 0, int binding = 1) {
  Writer response({PduType::response, 0, request.session, request.transaction, request.packet});
  response.write32(0).write16(error).write16(error != 0 ? static_cast<std::uint16_t>(binding) : 0);
  return response;
}

std::string tooBigFor(const Header& request) {
  return responseTo(request, static_cast<std::uint16_t>(ErrorStatus::tooBig)).finish();
}

std::string outcomeOf(const Header& request, const Checked<>& outcome) {
  if (outcome) return responseTo(request).finish();
  const Refusal& refusal = outcome.error();
  return responseTo(request, static_cast<std::uint16_t>(refusal.status), refusal.binding).finish();
}

void answerGet(const Mib& mib, const Oid& name, Writer& response) {
  if (const std::optional<Value> value = mib.get(name)) {
    response.writeBinding(name, *value);
  } else {
    response.writeBinding(
        name, mib.objectOf(name) != nullptr ? Exception::noSuchInstance : Exception::noSuchObject);
  }
}

/// Answers with the first instance in `range`, and advances `range` past that instance.
bool answerNext(const Mib& mib, SearchRange& range, Writer& response) {
  std::optional<Value> value =
      std::exchange(range.inclusive, false) ? mib.get(range.start) : std::nullopt;
  if (auto found = value ? std::nullopt : mib.next(range.start, range.end)) {
    range.start = std::move(found->name);
    value = std::move(found->value);
  }
  if (value) {
    response.writeBinding(range.start, *value);
  } else {
    response.writeBinding(range.start, Exception::endOfMibView);
  }
  return value.has_value();
}

/// Adds as many whole GetBulk repetitions as fit. Fails only if the first does not fit.
bool repeat(const Mib& mib, std::vector<SearchRange>& ranges, size_t rounds, Writer& response) {
  bool anyFound = true;
  for (size_t round = 0; anyFound && round < rounds; ++round) {
    const size_t before = response.size();
    anyFound = false;
    for (SearchRange& range : ranges) {
      anyFound = answerNext(mib, range, response) || anyFound;
      if (response.size() <= kLargestSent) continue;
      response.cutTo(before);
      return round > 0;
    }
  }
  return true;
}

/// A Get or GetNext is answered like a GetBulk in which nothing repeats.
std::string answerRead(const Mib& mib, const Header& request, Reader payload) {
  const bool isBulk = request.type == PduType::getBulk;
  const size_t nonRepeaters = isBulk ? payload.read16() : SIZE_MAX;
  const size_t rounds = isBulk ? payload.read16() : 0;
  Writer response = responseTo(request);
  std::vector<SearchRange> repeaters;
  for (size_t place = 0; !payload.atEnd(); ++place) {
    SearchRange range = payload.readRange();
    if (request.type == PduType::get) {
      answerGet(mib, range.start, response);
    } else if (place < nonRepeaters) {
      answerNext(mib, range, response);
    } else {
      repeaters.push_back(std::move(range));
    }
    // A binding takes at least eight octets.
    if (response.size() + 8 * repeaters.size() > kLargestSent) return tooBigFor(request);
  }
  if (!payload.isSound()) return responseTo(request, kParseError).finish();
  return repeat(mib, repeaters, rounds, response) ? response.finish() : tooBigFor(request);
}

}  // namespace

std::optional<std::string> Responder::answer(const Pdu& request) {
  const Header& header = request.header;
  // After a timeout the master repeats a SET phase. The first answer serves for both requests.
  if (header.type >= PduType::testSet && std::exchange(lastPhase_, header) == header)
    return std::nullopt;
  const std::scoped_lock lock(services_.lock);
  if (header.type > PduType::testSet) {
    std::string response = advanceSet(header);
    if (header.type == PduType::cleanupSet) return std::nullopt;
    return response;
  }
  if (header.type == PduType::testSet) {
    services_.sets.finish();  // ends any SET that the master abandoned
    openSet_.reset();
  }
  if ((header.flags & kNonDefaultContext) != 0)
    return responseTo(header, kUnsupportedContext).finish();
  if (!request.payload) return tooBigFor(header);
  const Reader payload(*request.payload, header.flags);
  return header.type == PduType::testSet ? testSet(header, payload) : read(header, payload);
}

std::string Responder::read(const Header& header, Reader payload) {
  constexpr size_t kLarge = 4096;
  constexpr int kMostRepetitions = 100;
  std::string response = answerRead(services_.mib, header, payload);
  if (header.type != PduType::getNext) return response;
  if (header.transaction == largeRead_.transaction && largeRead_.answersLeft > 0) {
    --largeRead_.answersLeft;
    largeRead_.octets += response.size();
    if (largeRead_.octets > kLargestSent) return tooBigFor(header);
  } else if (response.size() > kLarge && header.transaction != largeRead_.transaction) {
    largeRead_ = {header.transaction, response.size(), kMostRepetitions};
  }
  return response;
}

std::string Responder::testSet(const Header& header, Reader payload) {
  SetProcessor& sets = services_.sets;
  for (int number = 1; !payload.atEnd(); ++number) {
    Binding binding = payload.readBinding();
    binding.number = number;
    sets.add(std::move(binding));
  }
  if (!payload.isSound()) {
    sets.finish();
    return responseTo(header, kParseError).finish();
  }
  openSet_ = header.transaction;
  return outcomeOf(header, sets.test());
}

std::string Responder::advanceSet(const Header& header) {
  SetProcessor& sets = services_.sets;
  if (openSet_ != header.transaction) return responseTo(header, kProcessingError).finish();
  // The manager has its answer before the clean-up, so all the work is done in the commit.
  if (header.type == PduType::commitSet) return outcomeOf(header, sets.commit());
  std::string response =
      outcomeOf(header, header.type == PduType::undoSet ? sets.undo() : Checked<>());
  sets.finish();
  openSet_.reset();
  return response;
}

}  // namespace agentd::snmp::agentx
