#include "backup_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <sstream>
#include <string_view>
#include <system_error>

#include "base/checksum.h"
#include "base/descriptor.h"
#include "base/file.h"
#include "codec.h"
#include "disk.h"

namespace agentd::store {
namespace {

constexpr std::string_view kBackupTitle = "mpls-agentd backup ";
constexpr int kBackupFormat = 1;

std::string encodeBackup(const Backup& backup) {
  Writer writer;
  writer.write(backup.bootId);
  for (const Batch* batch : {&backup.rows.durable, &backup.rows.inMemory}) {
    for (const auto& [place, value] : *batch) {
      writer.write(batch == &backup.rows.inMemory);
      writer.write(place.first);
      writer.write(place.second);
      writer.write(value.value());
    }
  }
  const std::string body = writer.take();
  return std::format("{}{}\n{} {}\n{}", kBackupTitle, kBackupFormat, body.size(), checksum(body),
                     body);
}

Result<std::string_view> bodyOf(std::string_view text) {
  if (text.empty()) return failure("it is empty");
  if (!text.starts_with(kBackupTitle.substr(0, text.size())))
    return failure("it is not a backup that mpls-agentd --backup has made");
  const size_t titleEnd = text.find('\n');
  const size_t headEnd = titleEnd == text.npos ? titleEnd : text.find('\n', titleEnd + 1);
  if (headEnd == text.npos) return failure("it is truncated");
  std::istringstream head(std::string(text.substr(0, headEnd).substr(kBackupTitle.size())));
  int format = 0;
  size_t size = 0;
  std::uint32_t sum = 0;
  if (head >> format && format > kBackupFormat)
    return failure("it is from a newer version: it has format {}", format);
  const std::string_view body = text.substr(headEnd + 1);
  if (head >> size >> sum && body.size() < size)
    return failure("it is truncated: {} octets are missing", size - body.size());
  if (!head || format != kBackupFormat || body.size() != size || checksum(body) != sum)
    return failure("it is damaged: it fails its checksum");
  return body;
}

Result<Backup> decodeBackup(std::string_view body) {
  Reader reader(body);
  Backup backup;
  reader.read(backup.bootId);
  while (reader.isSound() && !reader.atEnd()) {
    bool isVolatile = false;
    Batch::key_type place;
    reader.read(isVolatile);
    reader.read(place.first);
    reader.read(place.second);
    reader.read((isVolatile ? backup.rows.inMemory : backup.rows.durable)[place].emplace());
  }
  if (!reader.isSound()) return failure("it is damaged: a record cannot be read");
  return backup;
}

Result<> writeAndSync(const std::string& path, std::string_view text) {
  const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  while (file && !text.empty()) {
    const ssize_t written = ::write(file.get(), text.data(), text.size());
    if (written < 0) break;
    text.remove_prefix(static_cast<size_t>(written));
  }
  if (file && text.empty() && ::fsync(file.get()) == 0) return {};
  return failure("{}", describeErrno(errno));
}

}  // namespace

Backup Backup::of(const model::Model& model, const std::string& bootId) {
  Backup backup{bootId, Batches::ofAll(model)};
  std::erase_if(backup.rows.inMemory, [](const auto& record) {
    const std::string& table = record.first.first;
    return table == model::LinkUndo::kName || table == model::SharedKernel::kName ||
           table == model::OwnRoute::kName || table == model::OwnTunnelEnd::kName;
  });
  return backup;
}

Result<> writeBackup(const std::string& path, const Backup& backup) {
  const auto folder = TemporaryFolder::make(path + ".new-");
  if (!folder) return passOn(folder);
  const std::string draft = folder->path() + "/backup";
  if (auto written = writeAndSync(draft, encodeBackup(backup)); !written)
    return failure("cannot write {:?}: {}", path, written.error().message);
  if (::rename(draft.c_str(), path.c_str()) != 0)
    return systemFailure(errno, "cannot write {:?}", path);
  return syncFolder(folder->path() + "/..");
}

Result<Backup> readBackup(const std::string& path) {
  std::error_code unknown;
  if (std::filesystem::is_character_file(path, unknown) ||
      std::filesystem::is_block_file(path, unknown))
    return failure("it is a device, and not a backup");
  const Result<std::string> text = readFile(path);
  if (!text) return failure("{}", describeErrno(text.error().code));
  return bodyOf(*text).and_then(decodeBackup);
}

}  // namespace agentd::store
