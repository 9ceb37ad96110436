// The packets that the eBPF programs copy to the daemon, because they need an answer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "model/types.h"

namespace agentd::kernel {

/// Which exceptions are copied, and how many.
struct ExceptionPolicy {
  bool icmpErrors = false;
  bool lspPing = false;
  std::uint32_t perSecond = 1000;

  bool copiesAny() const { return icmpErrors || lspPing; }
};

struct Exception {
  enum class Kind : std::uint8_t {
    expired,
    tooBig,
    arrived,  ///< an echo request whose LSP ends here
  };

  Kind kind{};
  model::IfIndex link{};
  bool isEchoRequest = false;
  bool isLabelled = true;
  bool afterPops = false;  ///< it may have lost some of the labels that it arrived with
  size_t length = 0;       ///< with its labels
  size_t room = 0;         ///< if it is too big: the longest that would fit, with these labels
  std::string packet{};    ///< from its top label on; only an echo request is always whole
  model::Clock::time_point time{};
};

/// May be used by another thread than the Datapath, but must not outlive it.
class ExceptionReader {
 public:
  ExceptionReader() = default;
  ExceptionReader(const ExceptionReader&) = delete;
  ExceptionReader& operator=(const ExceptionReader&) = delete;
  virtual ~ExceptionReader() = default;

  /// Is readable while take() has something.
  virtual int descriptor() const = 0;
  /// Returns some of those that wait.
  [[nodiscard]] virtual std::vector<Exception> take() = 0;
  /// Counts an exception that was taken, but that there was no room to answer.
  virtual void noteLeft() = 0;
  /// Those, and the ones that were over the rate.
  virtual std::uint64_t left() const = 0;
};

}  // namespace agentd::kernel
