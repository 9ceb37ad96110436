#include "notification_switches.h"

#include <utility>

namespace agentd::tables {

bool isOn(const Sources& sources, NotificationSwitch which) {
  return sources.editor.model().settings().*which || sources.configured.*which;
}

void addNotificationSwitch(Scalars& scalars, const Sources& sources, std::uint32_t number,
                           std::string name, NotificationSwitch which) {
  const model::Settings& configured = sources.configured;
  snmp::Syntax<bool> syntax = snmp::truthValue();
  syntax.decode = [&configured, which,
                   decode = syntax.decode](const snmp::Value& value) -> snmp::Checked<bool> {
    if (decode(value).value() || !(configured.*which)) return decode(value);
    return snmp::refuse(snmp::ErrorStatus::inconsistentValue,
                        "a \"notifications\" line keeps it on: remove that line, and reload");
  };
  scalars.converted(number, std::move(name), syntax, which,
                    scalar([sources, which] { return isOn(sources, which); }),
                    [which](model::Settings& row, bool on) { row.*which = on; });
}

}  // namespace agentd::tables
