#include <csignal>
#include <cstdlib>
#include <exception>
#include <print>

#include "daemon/commands.h"

namespace {

using agentd::Result;
using agentd::daemon::Options;

constexpr int kBadUsage = 2;

Result<> act(const Options& options) {
  switch (options.action) {
    case Options::Action::run: return runDaemon(options);
    case Options::Action::checkConfig:
      return checkConfig(options).transform([] { std::println("the configuration is valid"); });
    case Options::Action::flush: return flushKernel(options);
    case Options::Action::backUp: return backUpStore(options);
    case Options::Action::restore: return restoreStore(options);
    case Options::Action::help: std::print("{}", agentd::daemon::usage()); break;
    case Options::Action::version: std::println("mpls-agentd {}", MPLS_AGENTD_VERSION); break;
  }
  return {};
}

}  // namespace

int main(int argc, char** argv) try {
  const auto options =
      agentd::daemon::parseOptions(std::vector<std::string>(argv + 1, argv + argc));
  if (!options) {
    agentd::log::error("{}; see mpls-agentd --help", options.error().message);
    return kBadUsage;
  }
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // exceeding RLIMIT_FSIZE only fails the write
  const Result<> outcome = act(*options);
  if (!outcome) agentd::log::error("{}", outcome.error().message);
  return outcome ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& exception) {
  agentd::log::write(agentd::log::Level::error, exception.what());
  return EXIT_FAILURE;
}
