#include "library.h"

#include <cstdlib>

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

}  // namespace

Library::Library(Role role, std::string modules) {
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
  if (role == Role::subagent) netsnmp_enable_subagent();
  add_to_init_list(modules.data());
  init_agent(kApplication);
}

Library::~Library() {
  // The library would free the argument of a callback that is left.
  snmp_unregister_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, logged, this, 1);
  snmp_shutdown(kApplication);
  shutdown_agent();
}

void Library::overhear(Listener listener, absl::FunctionRef<void()> action) {
  listener_ = std::move(listener);
  action();
  listener_ = {};
}

int Library::logged(int /*major*/, int /*minor*/, void* message, void* library) {
  shielded([&] {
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

void Library::turn(const Doorbell& doorbell,
                   std::optional<std::chrono::steady_clock::time_point> until) {
  using std::chrono::microseconds;
  DescriptorSet readable;
  DescriptorSet unwatched;  // none of the modules in use waits to write
  NETSNMP_LARGE_FD_SET(doorbell.descriptor(), readable.get());
  int count = doorbell.descriptor() + 1;
  microseconds limit = std::chrono::hours(24);
  if (until)
    limit = std::max(microseconds(0),
                     std::chrono::ceil<microseconds>(*until - std::chrono::steady_clock::now()));
  timeval timeout{limit.count() / 1000000, limit.count() % 1000000};
  int block = 0;
  snmp_select_info2(&count, readable.get(), &timeout, &block);
  netsnmp_external_event_info2(&count, readable.get(), unwatched.get(), unwatched.get());
  int ready = netsnmp_large_fd_set_select(count, readable.get(), nullptr, nullptr, &timeout);
  if (ready > 0) {
    if (NETSNMP_LARGE_FD_ISSET(doorbell.descriptor(), readable.get()) != 0) doorbell.clear();
    netsnmp_dispatch_external_events2(&ready, readable.get(), unwatched.get(), unwatched.get());
    snmp_read2(readable.get());
  }
  snmp_timeout();
  run_alarms();
  netsnmp_check_outstanding_agent_requests();
}

}  // namespace agentd::snmp
