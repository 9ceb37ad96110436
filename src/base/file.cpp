#include "base/file.h"

#include <fcntl.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <iterator>

#include "base/descriptor.h"

namespace agentd {

Result<std::string> readFile(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return systemFailure(errno, "cannot read {:?}", path);
  std::string text;
  std::array<char, 16384> chunk{};
  while (true) {
    const ssize_t size = ::read(file.get(), chunk.data(), chunk.size());
    if (size == 0) return text;
    if (size < 0) return systemFailure(errno, "cannot read {:?}", path);
    text.append(chunk.data(), static_cast<size_t>(size));
  }
}

Result<> writeFile(const std::string& path, std::string_view text) {
  const Descriptor file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (!file || ::write(file.get(), text.data(), text.size()) < 0) {
    return systemFailure(errno, "cannot write {:?}", path);
  }
  return {};
}

Result<> replaceFile(const std::string& path, std::string_view text) {
  const std::string draft = path + ".new";
  const Descriptor folder(
      ::open((std::filesystem::path(path).parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC));
  const Descriptor file(::open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644));
  if (!file || !folder) return systemFailure(errno, "cannot write {:?}", path);
  errno = ENOSPC;  // a short write does not set errno
  if (::write(file.get(), text.data(), text.size()) != std::ssize(text) ||
      ::fsync(file.get()) != 0 || ::rename(draft.c_str(), path.c_str()) != 0 ||
      ::fsync(folder.get()) != 0) {
    return systemFailure(errno, "cannot write {:?}", path);
  }
  return {};
}

}  // namespace agentd
