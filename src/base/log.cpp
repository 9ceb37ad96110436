#include "base/log.h"

#include <cstdio>
#include <mutex>

namespace agentd::log {
namespace {

std::mutex sinkMutex;
Sink currentSink;

}  // namespace

std::string escapeControls(std::string_view text) {
  std::string line;
  for (const char character : text) {
    const auto code = static_cast<unsigned char>(character);
    if (code < 0x20 || code == 0x7f) {
      line += std::format("\\x{:02x}", code);
    } else {
      line += character;
    }
  }
  return line;
}

void setSink(Sink sink) {
  const std::scoped_lock lock(sinkMutex);
  currentSink = std::move(sink);
}

void write(Level level, std::string_view text) {
  const std::string line = escapeControls(text);
  const std::scoped_lock lock(sinkMutex);
  if (currentSink) {
    currentSink(level, line);
  } else {
    static_cast<void>(std::fprintf(stderr, "mpls-agentd: %s\n", line.c_str()));
  }
}

}  // namespace agentd::log
