#include "library.h"

#include <strings.h>
#include <sys/mman.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "base/descriptor.h"
#include "base/file.h"
#include "base/log.h"

namespace agentd::snmp {
namespace {

class DescriptorSet {
 public:
  DescriptorSet() {
    netsnmp_large_fd_set_init(&set_, FD_SETSIZE);
    NETSNMP_LARGE_FD_ZERO(&set_);
  }
  DescriptorSet(const DescriptorSet&) = delete;
  DescriptorSet& operator=(const DescriptorSet&) = delete;
  ~DescriptorSet() { netsnmp_large_fd_set_cleanup(&set_); }

  netsnmp_large_fd_set* get() { return &set_; }

 private:
  netsnmp_large_fd_set set_{};
};

const config_line& handlerOf(std::string_view keyword) {
  const std::string wanted(keyword);
  for (const config_line* handler = read_config_get_handlers(kApplication); handler != nullptr;
       handler = handler->next) {
    if (::strcasecmp(handler->config_token, wanted.c_str()) == 0) return *handler;
  }
  throw std::logic_error("this Net-SNMP has no keyword " + wanted);
}

}  // namespace

Library::Library(std::string modules) {
  netsnmp_set_mib_directory("");
  set_persistent_directory("/dev/null");  // or it would make a folder for certificates
  ::setenv("MIBS", "", 1);  // NOLINT(concurrency-mt-unsafe): there is no second thread yet
  for (const int flag :
       {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
        NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, flag, 1);
  }
  for (const int flag : {NETSNMP_DS_AGENT_NO_CONNECTION_WARNINGS, NETSNMP_DS_AGENT_DISABLE_PERL}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, flag, 1);
  }
  netsnmp_register_loghandler(NETSNMP_LOGHANDLER_CALLBACK, LOG_WARNING);
  snmp_register_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, logged, this);
  add_to_init_list(modules.data());
  init_agent(kApplication);
  init_mib_modules();
}

Library::~Library() {
  shutdown_master_agent();
  // Net-SNMP would free the argument of any callback that is still registered.
  snmp_unregister_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, logged, this, 1);
  snmp_shutdown(kApplication);
  shutdown_agent();
}

Result<> Library::start(const std::string& engineLines) {
  // Net-SNMP reads these lines partway through its start-up, and only from a file.
  const Descriptor file(::memfd_create("engine-lines", MFD_CLOEXEC));
  if (!file) return systemFailure(errno, "cannot hand the engine ID to Net-SNMP");
  const std::string path = std::format("/proc/self/fd/{}", file.get());
  if (auto written = writeFile(path, engineLines); !written) return written;
  netsnmp_ds_set_string(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_OPTIONALCONFIG, path.c_str());
  const auto logUnlessAboutAccess = [](std::string_view line) {
    if (line.find("no access control information") == std::string_view::npos)
      log::warning("Net-SNMP: {}", line);
  };
  captureLog(logUnlessAboutAccess, [] { init_snmp(kApplication); });
  netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_PORTS, "none");
  if (init_master_agent() != 0) return failure("cannot start Net-SNMP's agent");
  return {};
}

void Library::configure(std::string_view keyword, std::string values) {
  const config_line& handler = handlerOf(keyword);
  handler.parse_line(handler.config_token, values.data());
}

void Library::unconfigure(std::string_view keyword) { handlerOf(keyword).free_func(); }

void Library::captureLog(Listener listener, absl::FunctionRef<void()> action) {
  listener_ = std::move(listener);
  action();
  listener_ = {};
}

int Library::logged(int /*major*/, int /*minor*/, void* message, void* library) {
  runOrAbort([&] {
    std::string_view line = static_cast<snmp_log_message*>(message)->msg;
    while (line.ends_with('\n')) line.remove_suffix(1);
    if (const Listener& listener = static_cast<Library*>(library)->listener_) {
      listener(line);
    } else {
      log::warning("Net-SNMP: {}", line);
    }
  });
  return SNMPERR_SUCCESS;
}

void Library::sleep(Waits& waits) {
  DescriptorSet readable;
  DescriptorSet unwatched;  // none of the modules in use waits to write
  int count = 0;
  constexpr time_t kDay = 86400;
  timeval timeout{kDay, 0};
  int block = 0;
  snmp_select_info2(&count, readable.get(), &timeout, &block);
  netsnmp_external_event_info2(&count, readable.get(), unwatched.get(), unwatched.get());
  descriptors_.clear();
  for (int descriptor = 0; descriptor < count; ++descriptor) {
    if (NETSNMP_LARGE_FD_ISSET(descriptor, readable.get()) == 0) continue;
    descriptors_.push_back(descriptor);
    waits.forInput(descriptor);
  }
  waits.until(Waits::Clock::now() + std::chrono::seconds(timeout.tv_sec) +
              std::chrono::microseconds(timeout.tv_usec));
  waits.sleep();
}

void Library::dispatch(const Waits& waits) const {
  DescriptorSet readable;
  DescriptorSet unwatched;
  int ready = 0;
  for (const int descriptor : descriptors_) {
    if (!waits.hasInput(descriptor)) continue;
    NETSNMP_LARGE_FD_SET(descriptor, readable.get());
    ++ready;
  }
  if (ready > 0) {
    netsnmp_dispatch_external_events2(&ready, readable.get(), unwatched.get(), unwatched.get());
    snmp_read2(readable.get());
  }
  snmp_timeout();
  run_alarms();
  netsnmp_check_outstanding_agent_requests();
}

}  // namespace agentd::snmp
