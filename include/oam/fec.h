// The forwarding equivalence classes that an echo request can name.
#pragma once

#include <cstdint>
#include <string>
#include <variant>

#include "model/prefix.h"
#include "model/te_rows.h"

namespace agentd::oam {

struct PrefixFec {
  enum class Kind : std::uint8_t { ldp, bgp, generic };

  Kind kind{};
  model::Prefix prefix;

  bool operator==(const PrefixFec&) const = default;
};

/// The instance is the LSP ID, which has 16 bits.
struct TunnelFec {
  enum class Kind : std::uint8_t { rsvp, rsvpP2mp, staticLsp };

  Kind kind{};
  model::TunnelKey key;

  bool operator==(const TunnelFec&) const = default;
};

struct NilFec {
  model::Label label{};

  bool operator==(const NilFec&) const = default;
};

/// A kind that RFC 8029 or RFC 6425 defines, and that this router has no labels for.
struct OtherFec {
  std::uint16_t type = 0;
  std::string value;

  bool operator==(const OtherFec&) const = default;
};

using Fec = std::variant<NilFec, PrefixFec, TunnelFec, OtherFec>;

}  // namespace agentd::oam
