// Commands to one of FRR's daemons, over the socket that vtysh uses. A command ends with a zero
// octet. Its answer is text, then three zero octets, then a status that is zero for success.
#pragma once

#include <absl/functional/function_ref.h>

#include <chrono>
#include <cstddef>
#include <istream>
#include <optional>
#include <streambuf>
#include <string>
#include <string_view>
#include <vector>

#include "base/descriptor.h"
#include "base/result.h"
#include "base/threads.h"

namespace agentd::daemon {

/// For all commands of one connection together.
struct VtyLimits {
  std::chrono::milliseconds time = std::chrono::seconds(20);
  size_t octets = size_t{128} << 20;  ///< about 700,000 of ldpd's bindings
};

/// One connection. Its calls block, but fail at a limit, and as soon as `cancel` is signalled.
class FrrVty final : private std::streambuf {
 public:
  FrrVty(const VtyLimits& limits, const EventFd& cancel);

  [[nodiscard]] Result<> connect(const std::string& socketPath);
  /// Gives `read` the text as it arrives, so that a long answer is never in memory as a whole.
  /// After a failure, the text was incomplete or an error message, and the connection is of no use.
  [[nodiscard]] Result<> run(std::string_view command, absl::FunctionRef<void(std::istream&)> read);

 private:
  int_type underflow() override;
  /// Skips the rest of the text, and checks the status.
  [[nodiscard]] Result<> finish();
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
