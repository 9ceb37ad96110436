#include "resolver.h"

#include <netdb.h>

#include <algorithm>
#include <array>
#include <set>
#include <system_error>
#include <thread>
#include <utility>

#include "base/log.h"
#include "endpoint.h"

namespace agentd::snmp {
namespace {

constexpr std::chrono::seconds kNameLifetime{60};
/// The pause after a failure doubles from one second up to this power of two.
constexpr int kMostDoublings = 3;

/// An error's code is getaddrinfo()'s.
Result<Resolver::Addresses> lookUpName(const std::string& name) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* first = nullptr;
  if (const int code = ::getaddrinfo(name.c_str(), nullptr, &hints, &first); code != 0)
    return std::unexpected(Error{::gai_strerror(code), code});
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(first, ::freeaddrinfo);
  std::set<std::pair<int, std::string>> sorted;  // a name server may rotate its answers
  for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    if (::getnameinfo(each->ai_addr, each->ai_addrlen, text.data(), text.size(), nullptr, 0,
                      NI_NUMERICHOST) == 0)
      sorted.emplace(each->ai_family, text.data());
  }
  Resolver::Addresses addresses;
  for (const auto& [family, address] : sorted) addresses.push_back(address);
  return addresses;
}

}  // namespace

Resolver::Addresses Resolver::Host::addresses(int family) const {
  Addresses chosen;
  for (const std::string& address : addresses_) {
    const int own = address.find(':') == std::string::npos ? AF_INET : AF_INET6;
    if (family == AF_UNSPEC || family == own) chosen.push_back(address);
  }
  return chosen;
}

std::shared_ptr<const Resolver::Host> Resolver::watch(const std::string& name,
                                                      const std::string& description) {
  if (parseIpAddress(name)) {
    const auto host = std::make_shared<Host>();
    host->addresses_ = {name};
    return host;
  }
  std::shared_ptr<Host> host = hosts_[name].lock();
  if (!host) hosts_[name] = host = std::make_shared<Host>();
  host->description_ = description.empty() ? std::format("{:?}", name) : description;
  return host;
}

void Resolver::startLookUp(const std::string& name, Host& host) const {
  std::packaged_task<Result<Addresses>()> task([name] { return lookUpName(name); });
  std::future<Result<Addresses>> answer = task.get_future();
  try {
    // getaddrinfo() cannot be interrupted, so the thread is detached.
    std::thread([task = std::move(task), answered = answered_]() mutable {
      task();
      answered->signal();
    }).detach();
    host.lookUp_ = std::move(answer);
  } catch (const std::system_error& error) {
    log::warning("cannot look up {}: {}; will keep trying", host.description_, error.what());
    host.due_ = Clock::now() + kNameLifetime;
  }
}

bool Resolver::finishLookUp(Host& host) {
  const Result<Addresses> answer = host.lookUp_.get();
  if (answer) {
    if (std::exchange(host.failures_, 0) != 0) log::notice("{} resolves now", host.description_);
    host.due_ = Clock::now() + kNameLifetime;
    return std::exchange(host.addresses_, *answer) != *answer;
  }
  if (host.failures_ == 0)
    log::warning("cannot resolve {}: {}; will keep trying", host.description_,
                 answer.error().message);
  host.due_ = Clock::now() + std::chrono::seconds(1 << host.failures_);
  host.failures_ = std::min(host.failures_ + 1, kMostDoublings);
  // Only a name that is known to be gone loses its addresses.
  return answer.error().code == EAI_NONAME && !std::exchange(host.addresses_, {}).empty();
}

bool Resolver::update(Waits& waits) {
  std::erase_if(hosts_, [](const auto& entry) { return entry.second.expired(); });
  if (hosts_.empty()) return false;
  answered_->clear();
  waits.forInput(answered_->descriptor());
  bool changed = false;
  for (const auto& [name, watched] : hosts_) {
    Host& host = *watched.lock();
    if (host.lookUp_.valid() &&
        host.lookUp_.wait_for(Clock::duration{}) == std::future_status::ready)
      changed = finishLookUp(host) || changed;
    if (!host.lookUp_.valid() && Clock::now() >= host.due_) startLookUp(name, host);
    if (!host.lookUp_.valid()) waits.until(host.due_);
  }
  return changed;
}

void Resolver::settle(Clock::duration timeout) {
  const Clock::time_point deadline = Clock::now() + timeout;
  Waits unused;
  update(unused);
  for (const auto& [name, watched] : hosts_) {
    if (const auto host = watched.lock(); host->lookUp_.valid()) host->lookUp_.wait_until(deadline);
  }
}

}  // namespace agentd::snmp
