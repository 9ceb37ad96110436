#include "frr_vty.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <iterator>

namespace agentd::daemon {
namespace {

constexpr size_t kVtyBufferSize = 65536;
constexpr std::string_view kVtyEndOfText{"\0\0\0", 3};

}  // namespace

FrrVty::FrrVty(const VtyLimits& limits, const EventFd& cancel)
    : limits_(limits),
      deadline_(std::chrono::steady_clock::now() + limits.time),
      cancel_(cancel),
      buffer_(kVtyBufferSize) {}

Result<> FrrVty::connect(const std::string& socketPath) {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (socketPath.size() >= sizeof address.sun_path)
    return systemFailure(ENAMETOOLONG, "cannot connect");
  socketPath.copy(std::data(address.sun_path), socketPath.size());
  socket_ = Descriptor(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  // A local connection is made or refused at once.
  if (!socket_ ||
      ::connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    return systemFailure(errno, "cannot connect");
  return {};
}

Result<> FrrVty::run(std::string_view command, absl::FunctionRef<void(std::istream&)> read) {
  // The socket has room, since FRR has read all earlier commands.
  const std::string line(command);
  if (::send(socket_.get(), line.c_str(), line.size() + 1, MSG_NOSIGNAL) < 0)
    return systemFailure(errno, "cannot send the command");
  trailer_.clear();
  setg(nullptr, nullptr, nullptr);
  std::istream text(this);
  read(text);
  return finish();
}

Result<std::string_view> FrrVty::receive() {
  while (true) {
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline_ - std::chrono::steady_clock::now());
    if (left.count() <= 0)
      return failure("no whole answer within {} s",
                     std::chrono::duration<double>(limits_.time).count());
    std::array<pollfd, 2> waits{{{cancel_.descriptor(), POLLIN, 0}, {socket_.get(), POLLIN, 0}}};
    ::poll(waits.data(), waits.size(), static_cast<int>(left.count()));
    if (waits[0].revents != 0) return failure("cancelled");
    const ssize_t count = ::recv(socket_.get(), buffer_.data(), buffer_.size(), 0);
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) continue;
    if (count <= 0) return failure("the connection was closed before the end of the answer");
    received_ += static_cast<size_t>(count);
    if (received_ > limits_.octets)
      return systemFailure(EMSGSIZE, "the answer has more than {} octets", limits_.octets);
    return std::string_view(buffer_.data(), static_cast<size_t>(count));
  }
}

FrrVty::int_type FrrVty::underflow() {
  if (error_ || !trailer_.empty()) return traits_type::eof();
  const Result<std::string_view> piece = receive();
  if (!piece) {
    error_ = piece.error();
    return traits_type::eof();
  }
  const size_t length = std::min(piece->find('\0'), piece->size());
  trailer_ = piece->substr(length);
  setg(buffer_.data(), buffer_.data(), buffer_.data() + length);
  return length == 0 ? traits_type::eof() : traits_type::to_int_type(buffer_.front());
}

Result<> FrrVty::finish() {
  while (underflow() != traits_type::eof()) {
  }
  if (error_) return std::unexpected(*error_);
  while (trailer_.size() <= kVtyEndOfText.size()) {
    const Result<std::string_view> piece = receive();
    if (!piece) return passOn(piece);
    trailer_ += *piece;
  }
  if (!trailer_.starts_with(kVtyEndOfText))
    return systemFailure(EPROTO, "the answer does not end as FRR's do");
  if (const auto status = static_cast<unsigned char>(trailer_[kVtyEndOfText.size()]); status != 0)
    return failure("the command failed with status {}", status);
  return {};
}

}  // namespace agentd::daemon
