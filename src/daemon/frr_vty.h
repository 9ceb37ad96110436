// One command to one of FRR's daemons, over the socket that vtysh uses. The command ends with a
// zero octet. The answer is text, then three zero octets, then a status that is zero for success.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <streambuf>
#include <string>
#include <string_view>
#include <vector>

#include "base/descriptor.h"
#include "base/result.h"
#include "base/threads.h"

namespace agentd::daemon {

struct VtyLimits {
  std::chrono::milliseconds time = std::chrono::seconds(20);
  size_t octets = size_t{128} << 20;  ///< about 700,000 of ldpd's bindings
};

/// Gives the text of the answer as it arrives, so that a long one is never in memory as a whole.
/// Reading blocks. The text ends early at any failure, at a limit, or when `cancel` is signalled.
class VtyAnswer final : public std::streambuf {
 public:
  VtyAnswer(const std::string& socketPath, std::string_view command, const VtyLimits& limits,
            const EventFd& cancel);

  /// Skips the rest of the text, and says whether all of it came and the command succeeded.
  [[nodiscard]] Result<> finish();

 private:
  int_type underflow() override;
  [[nodiscard]] Result<> sendCommand(const std::string& socketPath, std::string_view command);
  /// Waits for at least one octet. The result points into buffer_.
  [[nodiscard]] Result<std::string_view> receive();

  VtyLimits limits_;
  std::chrono::steady_clock::time_point deadline_;
  const EventFd& cancel_;
  Descriptor socket_;
  std::vector<char> buffer_;
  size_t received_ = 0;
  std::string trailer_;  ///< all that has come from the first zero octet on
  std::optional<Error> error_;
};

}  // namespace agentd::daemon
