// Any text as the configuration: it is applied whole, or refused by name with nothing changed.
#include "daemon/static_lsps.h"
#include "fuzz.h"
#include "oracle.h"

namespace agentd::test {

void configFuzz(std::span<const std::uint8_t> input) {
  const auto config = daemon::parseConfig(std::string(input.begin(), input.end()), "file");
  if (!config)
    return expect(config.error().message.starts_with("file:"), "the error names the file");
  model::Links links;
  links.put({.index = kEast, .name = model::LinkName("east")});
  static_cast<void>(config->policy.ruleFor(model::LinkName("east")));
  model::Model model;
  if (const auto applied = applyStaticLsps(model, *config, links); !applied) {
    expect(applied.error().message.starts_with("file:"), "the error names the line");
  } else {
    expect(model.table<model::InSegment>().size() == config->lsps.size(), "each line makes an LSP");
    expect(!validateAll(model), "the rows keep the rules");
    expect(applyStaticLsps(model, *config, links).value().empty(), "a reload changes nothing");
    expect(daemon::applyStaticLsps(model, {}, links).has_value(), "the lines can go");
  }
  expect(model == model::Model(), "nothing is left");
}

}  // namespace agentd::test
