// The command `mplsctl apply`: it sends the steps of a Difference, and says which were taken.

#include <iterator>

#include "base/file.h"
#include "difference.h"
#include "interruption.h"
#include "text.h"

namespace agentd::ctl {
namespace {

using Steps = std::span<const Step>;

class Applier {
 public:
  Applier(const Context& context, const std::string& file, Steps steps)
      : context_(context), file_(file), steps_(steps) {}

  Result<> run() {
    deferInterruptions();
    while (done_ < steps_.size()) {
      // The last stage may have made tunnel interfaces.
      if (done_ != 0 && steps_[done_].stage != steps_[done_ - 1].stage) {
        Result<Lfib> reopened = Lfib::open(context_.client);
        if (!reopened) return passOn(reopened);
        context_.lfib = std::move(*reopened);
      }
      if (auto sent = checkNotInterrupted().and_then([&] { return send(stepsOfNextSet()); }); !sent)
        return sent;
      context_.progress.show("applied {} of {} changes", done_, steps_.size());
    }
    return {};
  }

  Steps applied() const { return steps_.first(done_); }
  /// Those of a SET that got no answer.
  Steps inDoubt() const { return steps_.subspan(done_, inDoubt_); }

 private:
  size_t stepsOfNextSet() const {
    const Steps rest = steps_.subspan(done_);
    size_t count = 1;
    for (size_t bindings = rest[0].bindings; count < rest.size(); ++count) {
      bindings += rest[count].bindings;
      if (bindings > kBindingsPerSet || rest[count].stage != rest[0].stage) break;
    }
    return count;
  }

  /// A SET that fails is sent again in halves. That finds the line at fault, and also gets past an
  /// agent or a network that takes only small messages.
  Result<> send(size_t count) {
    const Steps steps = steps_.subspan(done_, count);
    const auto sent = Change::carryOut(context_, [&](Change& change) {
      Result<> written;
      for (auto step = steps.begin(); written && step != steps.end(); ++step)
        written = step->write(change);
      return written;
    });
    if (sent) {
      done_ += count;
      return {};
    }
    const Error& error = sent.error();
    if (Client::mayHaveSet(error)) inDoubt_ = count;
    if (error.code == kNoAnswer) return passOn(sent);
    if (count > 1) return send(count / 2).and_then([&] { return send(count - count / 2); });
    if (steps[0].line != 0) return failure("{}:{}: {}", file_, steps[0].line, error.message);
    return failure("cannot remove {:?}: {}", steps[0].removed.front(), error.message);
  }

  const Context& context_;
  const std::string& file_;
  Steps steps_;
  size_t done_ = 0;
  size_t inDoubt_ = 0;
};

void printSteps(Steps steps, std::string_view mark = {}) {
  for (const Step& step : steps) {
    for (const std::string& line : step.removed) std::println("{}- {}", mark, printable(line));
    for (const std::string& line : step.added) std::println("{}+ {}", mark, printable(line));
  }
}

Json jsonOfSteps(Steps steps) {
  Json all = Json::array();
  for (const Step& step : steps)
    all.push_back({{"line", step.line != 0 ? Json(step.line) : Json()},
                   {"removed", step.removed},
                   {"added", step.added}});
  return all;
}

void printSummary(Steps steps, size_t unchanged) {
  const auto added =
      std::ranges::count_if(steps, [](const Step& step) { return step.removed.empty(); });
  const auto removed =
      std::ranges::count_if(steps, [](const Step& step) { return step.added.empty(); });
  std::println("{} added, {} changed, {} removed, {} unchanged", added,
               std::ssize(steps) - added - removed, removed, unchanged);
}

Result<> applyLines(const Context& context, const Lines& lines) {
  // An export that has failed leaves such a file.
  if (lines.isEmptyFile && context.options.prune)
    return failure("{} is empty; if --prune is to remove everything, put a comment in it",
                   lines.file);
  const auto difference = Provisioned::read(context).and_then(
      [&](Provisioned held) { return Difference::between(context, lines, std::move(held)); });
  if (!difference) return passOn(difference);
  const Steps steps = (*difference)->steps();
  const Options& options = context.options;
  context.client.onProgress({});
  Applier applier(context, lines.file, steps);
  Result<> outcome = options.dryRun ? Result<>() : applier.run();
  context.progress.clear();
  std::ranges::for_each((*difference)->warnings(), printWarning);
  if (options.json) {
    printJson({{"sent", !options.dryRun},
               {"changes", jsonOfSteps(options.dryRun ? steps : applier.applied())},
               {"inDoubt", jsonOfSteps(applier.inDoubt())},
               {"unchanged", (*difference)->unchanged()}});
  } else if (options.dryRun) {
    printSteps(steps);
  } else if (outcome) {
    printSummary(steps, (*difference)->unchanged());
  } else {
    printSteps(applier.applied());
    printSteps(applier.inDoubt(), "?");
  }
  if (!outcome) {
    const size_t done = applier.applied().size();
    outcome.error().message += std::format("; {} of {} changes were made{}", done, steps.size(),
                                           done != 0 ? ", and are listed" : "");
  }
  return outcome;
}

}  // namespace

Command parseApply(grammar::Words& words) {
  const std::string path(words.take("a file, or - for standard input"));
  const Result<Lines> lines =
      readFile(path == "-" ? "/dev/stdin" : path).and_then([&](const std::string& text) {
        return Lines::parse(text, path == "-" ? "standard input" : path);
      });
  if (!lines) throw grammar::SyntaxError(lines.error().message);
  return [lines = *lines](const Context& context) { return applyLines(context, lines); };
}

}  // namespace agentd::ctl
