#include "filter_messages.h"

#include <arpa/inet.h>
#include <linux/pkt_cls.h>
#include <linux/rtnetlink.h>
#include <linux/tc_act/tc_gact.h>

#include <string_view>

namespace agentd::kernel {
namespace {

/// The attributes that hold a filter's actions and flags; zero if there is none, or it is unknown.
struct FilterLayout {
  std::uint16_t actions = 0;
  std::uint16_t flags = 0;
};

FilterLayout layoutOf(std::string_view kind) {
  if (kind == "matchall") return {TCA_MATCHALL_ACT, TCA_MATCHALL_FLAGS};
  if (kind == "flower") return {TCA_FLOWER_ACT, TCA_FLOWER_FLAGS};
  if (kind == "u32") return {TCA_U32_ACT, TCA_U32_FLAGS};
  if (kind == "basic") return {TCA_BASIC_ACT};
  return kind == "fw" ? FilterLayout{TCA_FW_ACT} : FilterLayout{};
}

bool hidesNothing(std::optional<int> verdict) {
  return verdict && (*verdict == TC_ACT_UNSPEC || *verdict == TC_ACT_SHOT);
}

/// Nothing for an action whose verdict is not known.
std::optional<int> verdictOf(const Attributes& action) {
  const std::string_view kind = asString(action[TCA_ACT_KIND]);
  const Attributes options = action.nested(TCA_ACT_OPTIONS);
  if (kind == "police") {
    const auto exceeding = read<tc_police>(options[TCA_POLICE_TBF]);
    return exceeding && hidesNothing(exceeding->action) ? read<int>(options[TCA_POLICE_RESULT])
                                                        : std::nullopt;
  }
  const bool isFixed =
      kind == "skbedit" || kind == "mirred" || (kind == "gact" && options[TCA_GACT_PROB].empty());
  // All three kinds keep their parameters in the same attribute, with the same leading fields.
  const auto parameters = read<tc_gact>(options[TCA_GACT_PARMS]);
  return isFixed && parameters ? std::optional(parameters->action) : std::nullopt;
}

bool passesOn(const Attributes& actions) {
  for (std::uint16_t order = 0; order <= TCA_ACT_MAX_PRIO; ++order) {
    if (actions[order].empty()) continue;
    const std::optional<int> verdict = verdictOf(actions.nested(order));
    if (verdict != TC_ACT_PIPE) return hidesNothing(verdict);
  }
  return false;
}

}  // namespace

std::optional<Filter> parseFilter(const Message& message) {
  const auto header = read<tcmsg>(message.payload);
  if (!header) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(tcmsg)));
  if (read<std::uint32_t>(attributes[TCA_CHAIN]).value_or(0) != 0) return std::nullopt;
  const Attributes options = attributes.nested(TCA_OPTIONS);
  const std::string_view kind = asString(attributes[TCA_KIND]);
  const bool isShared = static_cast<std::uint32_t>(header->tcm_ifindex) == TCM_IFINDEX_MAGIC_BLOCK;
  const bool isOurs = kind == "bpf" && header->tcm_handle == kFilterHandle &&
                      asString(options[TCA_BPF_NAME]) == kFilterName;
  const auto [actions, flags] = layoutOf(kind);
  const bool isInHardware =
      flags != 0 && (read<std::uint32_t>(options[flags]).value_or(0) & TCA_CLS_FLAGS_SKIP_SW) != 0;
  return Filter{.priority = header->tcm_info >> kFilterPriorityShift,
                .protocol = ntohs(static_cast<std::uint16_t>(header->tcm_info)),
                .kind = std::string(kind),
                .block = isShared ? header->tcm_block_index : 0,
                .isOurs = isOurs,
                .program = isOurs ? read<std::uint32_t>(options[TCA_BPF_ID]).value_or(0) : 0,
                .isRule = header->tcm_handle != 0 && !isInHardware &&
                          (kind != "u32" || !options[TCA_U32_SEL].empty()),
                .passesOn = actions != 0 && passesOn(options.nested(actions))};
}

}  // namespace agentd::kernel
