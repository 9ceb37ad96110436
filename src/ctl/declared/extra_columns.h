// The writable columns for which the configuration has no word, each with its default.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "objects.h"

namespace agentd::ctl {

struct ExtraColumn {
  Oid column;
  std::string_view name;
  Value usual;
};
using ExtraColumns = std::vector<ExtraColumn>;

inline const ExtraColumns kInExtras{
    {mib::lsr({4, 1, 6}), "mplsInSegmentAddrFamily", 0U},
    {mib::lsr({4, 1, 9}), "mplsInSegmentTrafficParamPtr", mib::kZeroDotZero},
    {mib::gmpls({2, 1, 1}), "gmplsInSegmentDirection", 1U},
    {mib::gmpls({2, 1, 2}), "gmplsInSegmentExtraParamsPtr", mib::kZeroDotZero}};

inline const ExtraColumns kOutExtras{
    {mib::gmpls({3, 1, 1}), "gmplsOutSegmentDirection", 1U},
    {mib::gmpls({3, 1, 2}), "gmplsOutSegmentTTLDecrement", 0U},
    {mib::gmpls({3, 1, 3}), "gmplsOutSegmentExtraParamsPtr", mib::kZeroDotZero}};

inline const ExtraColumns kXcExtras{{mib::kXcLspId, "mplsXCLspId", std::string(2, '\0')}};

inline const ExtraColumns kTunnelExtras{
    {mib::kTunnelDescription, "mplsTunnelDescr", std::string()},
    {mib::te({2, 1, 12}), "mplsTunnelSignallingProto", 1U},
    {mib::te({2, 1, 15}), "mplsTunnelSessionAttributes", std::string(1, '\0')},
    {mib::te({2, 1, 16}), "mplsTunnelLocalProtectInUse", mib::kFalse},
    {mib::kTunnelHopList, "mplsTunnelHopTableIndex", 0U},
    {mib::te({2, 1, 24}), "mplsTunnelIncludeAnyAffinity", 0U},
    {mib::te({2, 1, 25}), "mplsTunnelIncludeAllAffinity", 0U},
    {mib::te({2, 1, 26}), "mplsTunnelExcludeAnyAffinity", 0U}};

inline const ExtraColumns kResourceExtras{
    {mib::kResourceMeanKbps, "mplsTunnelResourceMeanRate", 0U},
    {mib::te({6, 1, 4}), "mplsTunnelResourceMaxBurstSize", 0U},
    {mib::te({6, 1, 5}), "mplsTunnelResourceMeanBurstSize", 0U},
    {mib::te({6, 1, 6}), "mplsTunnelResourceExBurstSize", 0U},
    {mib::te({6, 1, 7}), "mplsTunnelResourceFrequency", 1U},
    {mib::te({6, 1, 8}), "mplsTunnelResourceWeight", 0U},
    {mib::kCrldpRowStatus, "row of mplsTunnelCRLDPResTable", 0U}};

inline const ExtraColumns kRuleExtras{{mib::ftn({3, 1, 3}), "mplsFTNDescr", std::string()}};

[[nodiscard]] inline Columns withExtras(Columns columns, const ExtraColumns& extras) {
  for (const ExtraColumn& extra : extras) columns.push_back(extra.column);
  return columns;
}

}  // namespace agentd::ctl
