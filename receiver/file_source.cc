#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <regex>
#include <system_error>

#include "receiver/byte_source.h"

namespace dime::receiver {
namespace {

constexpr int kPollMilliseconds = 50;

absl::Status LastError() {
  const absl::StatusCode code =
      errno == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kFailedPrecondition;
  return {code, std::generic_category().message(errno)};
}

class FileSource final : public ByteSource {
 public:
  FileSource(std::string path, int descriptor, FileOptions options)
      : path_(std::move(path)), descriptor_(descriptor), options_(std::move(options)) {}
  ~FileSource() override { close(descriptor_); }

  absl::StatusOr<size_t> Read(std::span<uint8_t> out) override {
    while (!options_.should_stop || !options_.should_stop()) {
      pollfd readable{descriptor_, POLLIN, 0};
      if (poll(&readable, 1, kPollMilliseconds) <= 0) continue;
      const ssize_t count = read(descriptor_, out.data(), out.size());
      if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
      if (count < 0 && (errno == ECONNRESET || errno == ETIMEDOUT)) return 0;
      if (count < 0) return LastError();
      if (options_.on_read) options_.on_read(count);
      struct stat info {};
      if (count > 0 || !options_.follow || fstat(descriptor_, &info) != 0 ||
          !S_ISREG(info.st_mode)) {
        return count;
      }
      struct stat named {};
      const bool replaced = stat(path_.c_str(), &named) == 0 && named.st_ino != info.st_ino;
      const off_t offset = lseek(descriptor_, 0, SEEK_CUR);
      if (info.st_size < offset || (replaced && info.st_size == offset)) return 0;
      poll(nullptr, 0, kPollMilliseconds);
    }
    return 0;
  }

 private:
  const std::string path_;
  const int descriptor_;
  const FileOptions options_;
};

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string bytes) : bytes_(std::move(bytes)) {}

  absl::StatusOr<size_t> Read(std::span<uint8_t> out) override {
    const size_t count = bytes_.copy(reinterpret_cast<char*>(out.data()), out.size(), offset_);
    offset_ += count;
    return count;
  }

 private:
  const std::string bytes_;
  size_t offset_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ByteSource>> OpenFile(const std::string& path, FileOptions options) {
  // Without O_NONBLOCK, opening a named pipe would wait for its writer and could not be stopped.
  const int descriptor =
      path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return LastError();
  auto source = std::make_unique<FileSource>(path, descriptor, std::move(options));
  struct stat info {};
  if (fstat(descriptor, &info) == 0 && S_ISDIR(info.st_mode)) return Invalid("Is a directory");
  return source;
}

absl::StatusOr<std::unique_ptr<ByteSource>> OpenFileOrTcp(const std::string& name,
                                                          FileOptions options) {
  if (!IsTcpSource(name)) return OpenFile(name, std::move(options));
  std::smatch parts;
  static const std::regex kForm(R"(tcp://(?:\[([^\]]+)\]|([^:/]+)):(\d{1,5})/?)");
  if (name.size() > 300 || !std::regex_match(name, parts, kForm) ||
      std::stoi(parts[3]) > UINT16_MAX)
    return Invalid("expected tcp://HOST:PORT, like tcp://127.0.0.1:30005");
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo((parts[1].str() + parts[2].str()).c_str(),
                                    parts[3].str().c_str(), &wanted, &found))
    return absl::UnavailableError(gai_strerror(error));
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  absl::Status problem;
  for (const addrinfo* one = found; one != nullptr; one = one->ai_next) {
    const int descriptor = socket(one->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    auto source = std::make_unique<FileSource>(name, descriptor, options);
    const timeval connect_limit{.tv_sec = 5};
    const int on = 1;
    setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &connect_limit, sizeof connect_limit);
    setsockopt(descriptor, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    if (connect(descriptor, one->ai_addr, one->ai_addrlen) == 0) return source;
    problem = absl::UnavailableError(errno == EINPROGRESS ? "no answer" : LastError().message());
  }
  return problem;
}

std::unique_ptr<ByteSource> FromMemory(std::string bytes) {
  return std::make_unique<MemorySource>(std::move(bytes));
}

}  // namespace dime::receiver
