// The type-length-value structures of LSP ping, and the sub-TLVs that name a FEC.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "oam/fec.h"

namespace agentd::oam {

struct Tlv {
  std::uint16_t type = 0;
  std::string_view value;

  bool isMandatory() const { return type < 0x8000; }
};

/// Fails if a length leads beyond the end.
[[nodiscard]] std::optional<std::vector<Tlv>> parseTlvs(std::string_view octets);
[[nodiscard]] std::string encode(const Tlv& tlv);

[[nodiscard]] bool isKnownFec(std::uint16_t type);
/// Fails if the sub-TLV, whose type must be known, is malformed.
[[nodiscard]] std::optional<Fec> parseFec(const Tlv& tlv);
[[nodiscard]] std::string encodeFec(const Fec& fec);

}  // namespace agentd::oam
