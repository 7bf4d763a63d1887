#include "registry/key_store.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>

namespace dime::registry {
namespace {

constexpr std::string_view kScheme = "file:";
constexpr size_t kMaxKeyFileSize = 4096;

absl::Status FileError(const std::string& path) {
  const absl::StatusCode code =
      errno == EEXIST ? absl::StatusCode::kAlreadyExists : absl::StatusCode::kInternal;
  return {code, Cat(path, ": ", std::generic_category().message(errno))};
}

class KeyDirectory final : public KeyStore {
 public:
  explicit KeyDirectory(std::string directory) : directory_(std::move(directory)) {}

  absl::StatusOr<std::string> Generate() override {
    const drip::SoftwareKey key = drip::SoftwareKey::Generate();
    const std::string name = Cat(drip::ToHex(key.public_key()), ".pem");
    DIME_RETURN_IF_ERROR(WriteSecretFile(Cat(directory_, "/", name), key.ExportSecretPem()));
    return Cat(kScheme, name);
  }

  absl::StatusOr<std::shared_ptr<const drip::Signer>> Open(const std::string& reference) override {
    const std::lock_guard lock(mutex_);
    if (const auto open = open_.find(reference); open != open_.end()) return open->second;
    if (!reference.starts_with(kScheme) || reference.find('/') != std::string::npos) {
      return absl::InternalError(Cat("the key '", drip::Escaped(reference), "' is not in a file"));
    }
    const std::string path = Cat(directory_, "/", reference.substr(kScheme.size()));
    std::ifstream file(path);
    if (!file) return FileError(path);
    std::string pem(kMaxKeyFileSize, '\0');
    pem.resize(file.read(pem.data(), kMaxKeyFileSize).gcount());
    const absl::StatusOr<drip::SoftwareKey> key = drip::SoftwareKey::FromPem(pem);
    explicit_bzero(pem.data(), pem.size());
    if (!key.ok()) return absl::InternalError(Cat(path, ": ", key.status().message()));
    return open_[reference] = std::make_shared<const drip::SoftwareKey>(*key);
  }

 private:
  const std::string directory_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const drip::Signer>> open_;
};

}  // namespace

absl::Status WriteSecretFile(const std::string& path, std::string_view content) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (file < 0) return FileError(path);
  const bool written =
      write(file, content.data(), content.size()) == static_cast<ssize_t>(content.size()) &&
      fsync(file) == 0;
  absl::Status status = written ? absl::OkStatus() : FileError(path);
  close(file);
  if (!written) unlink(path.c_str());

  // The name must reach the disk too.
  const int directory =
      open((std::filesystem::path(path).parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC);
  if (directory >= 0) {
    fsync(directory);
    close(directory);
  }
  return status;
}

absl::StatusOr<std::unique_ptr<KeyStore>> OpenKeyDirectory(const std::string& directory) {
  if (mkdir(directory.c_str(), S_IRWXU) != 0 && errno != EEXIST) return FileError(directory);
  if (access(Cat(directory, "/.").c_str(), R_OK | X_OK) != 0) return FileError(directory);
  return std::make_unique<KeyDirectory>(directory);
}

}  // namespace dime::registry
