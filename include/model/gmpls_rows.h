// The rows of GMPLS-LABEL-STD-MIB, and those of GMPLS-LSR-STD-MIB that are not part of a segment.
#pragma once

#include <cstdint>
#include <format>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "model/managed_row.h"

namespace agentd::model {

struct LabelKey {
  IfIndex link{};
  std::uint32_t index = 0;
  std::uint32_t part = 0;  ///< the rows that differ only in this are concatenated

  bool isPartOfSameLabel(const LabelKey& other) const {
    return link == other.link && index == other.index;
  }
  std::string text() const { return std::format("{}.{}.{}", link, index, part); }
  auto operator<=>(const LabelKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.link, key.index, key.part); }
};

enum class LabelType : std::uint8_t { mpls = 1, portOrWavelength, freeform, sonet, sdh, waveband };

struct GmplsLabel : ManagedRow {
  using Key = LabelKey;
  static constexpr std::string_view kName = "GMPLS label";

  LinkName link;  ///< the name of the key's link; the row moves if that link gets a new ifIndex
  std::optional<LabelType> type;
  Label mplsLabel{};
  std::uint32_t portOrWavelength = 0;
  Octets<64> freeform{std::string_view("\0", 1)};
  std::uint16_t signalIndex = 0;
  std::uint8_t sdhVc = 0;
  std::uint8_t sdhVcBranch = 0;
  std::uint8_t branch = 0;
  std::uint8_t groupBranch = 0;
  std::uint32_t waveband = 0;
  std::uint32_t wavebandStart = 0;
  std::uint32_t wavebandEnd = 0;

  bool isComplete() const { return type.has_value(); }
  bool operator==(const GmplsLabel&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.link, row.type, row.mplsLabel, row.portOrWavelength, row.freeform,
                    row.signalIndex, row.sdhVc, row.sdhVcBranch, row.branch, row.groupBranch,
                    row.waveband, row.wavebandStart, row.wavebandEnd);
  }
};

/// Kept only for links whose values are not the defaults. The empty name stands for ifIndex 0.
struct GmplsInterface {
  using Key = LinkName;
  static constexpr std::string_view kName = "GMPLS interface";
  static constexpr Storage kStorage = Storage::nonVolatile;

  std::uint8_t signalling = 0;
  std::uint32_t helloMilliseconds = 3000;

  bool operator==(const GmplsInterface&) const = default;
  static auto fields(auto& row) { return std::tie(row.signalling, row.helloMilliseconds); }
};

}  // namespace agentd::model
