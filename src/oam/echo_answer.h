// What to answer to an echo request: RFC 8029 section 4.4, and RFC 6425 section 4.2.
#pragma once

#include <cstdint>
#include <optional>

#include "arrival.h"
#include "echo.h"
#include "oam/sockets.h"

namespace agentd::oam {

struct EchoRequest {
  Echo echo;
  std::uint16_t port = 0;  ///< the sender's

  /// Fails for a packet that is no echo request, or that must not or cannot be answered.
  [[nodiscard]] static std::optional<EchoRequest> parse(const Arrival& arrival);
};

/// A reply, less what it copies from the request's header.
struct Answer {
  Echo reply;
  Address source;
  IfIndex vrf{};
};

[[nodiscard]] std::optional<Answer> answerTo(const Arrival& arrival, const Echo& request,
                                             const Lsr& lsr);
/// The reply is at most twice as long as the request, and leaves out mappings if it must.
[[nodiscard]] Outgoing replyTo(const Arrival& arrival, const EchoRequest& request, Answer answer,
                               std::uint64_t received);
/// What tells a continuity check that its LSP stays while this daemon stops. Nothing if the request
/// cannot be one of a check.
[[nodiscard]] std::optional<Outgoing> stopNoticeFor(const Arrival& arrival,
                                                    const EchoRequest& request, Answer answer);

}  // namespace agentd::oam
