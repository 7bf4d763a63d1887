#include "bench/child.h"

#include <fcntl.h>
#include <grpcpp/create_channel.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include "credentials/credentials.h"

namespace dime::bench {
namespace {

double CpuSecondsOfTree(pid_t id) {
  clockid_t clock{};
  timespec spent{};
  if (clock_getcpuclockid(id, &clock) != 0 || clock_gettime(clock, &spent) != 0) return 0;
  double seconds = static_cast<double>(spent.tv_sec) + static_cast<double>(spent.tv_nsec) / 1e9;
  // Fields 16 and 17 are the clock ticks of the children that have ended.
  std::ifstream status(Cat("/proc/", id, "/stat"));
  std::string field;
  for (int number = 1; number <= 17 && status >> field; ++number) {
    if (number >= 16) seconds += std::stod(field) / static_cast<double>(sysconf(_SC_CLK_TCK));
  }
  std::ifstream children(Cat("/proc/", id, "/task/", id, "/children"));
  for (pid_t child = 0; children >> child;) seconds += CpuSecondsOfTree(child);
  return seconds;
}

}  // namespace

Scratch::Scratch() : token_(NewToken()) {
  if (mkdtemp(folder_.data()) == nullptr) std::abort();
  // PostgreSQL may run as another user.
  std::filesystem::permissions(folder_, std::filesystem::perms::others_exec,
                               std::filesystem::perm_options::add);
  const Roles roles = kAdmin | kReceiver | kObserver | kSiteAdmin;
  Write("credentials", FormatCredential({"bench", roles, "default", {"*"}}, token_));
}

Scratch::~Scratch() { std::filesystem::remove_all(folder_); }

std::string Scratch::Write(std::string_view name, std::string_view content) const {
  std::ofstream(Path(name)) << content;
  return Path(name);
}

std::unique_ptr<grpc::ClientContext> Scratch::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  context->AddMetadata("authorization", "Bearer " + token_);
  return context;
}

std::vector<std::string> Scratch::Dime(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), {"sh", "-c", "DIME_TOKEN=$(cat $0) exec \"$@\" >/dev/null",
                                       Write("token", token_), Built("dime")});
  return arguments;
}

Child::Child(std::string log, std::vector<std::string> command, int stop_signal)
    : log_(std::move(log)), stop_signal_(stop_signal) {
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  const int out = open(log_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);
  id_ = fork();
  if (id_ == 0) {
    prctl(PR_SET_PDEATHSIG, stop_signal);
    dup2(out, STDOUT_FILENO);
    dup2(out, STDERR_FILENO);
    execvp(words[0], words.data());
    _exit(127);
  }
  close(out);
}

Child::~Child() {
  if (id_ <= 0) return;
  kill(id_, stop_signal_);
  waitpid(id_, nullptr, 0);
}

std::string Child::Output() const {
  return (std::stringstream() << std::ifstream(log_).rdbuf()).str();
}

absl::StatusOr<std::string> Child::Await(std::string_view text) const {
  for (int attempt = 0; attempt < 1200; ++attempt, std::this_thread::sleep_for(50ms)) {
    const std::string output = Output();
    const size_t start = output.find(text);
    if (const size_t end = output.find('\n', start); end != std::string::npos)
      return output.substr(start + text.size(), end - start - text.size());
  }
  return absl::DeadlineExceededError(Cat("no '", text, "' in: ", Output()));
}

absl::StatusOr<std::shared_ptr<grpc::Channel>> Child::AwaitGrpc() const {
  DIME_ASSIGN_OR_RETURN(const std::string address, Await("gRPC on "));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetMaxReceiveMessageSize(-1);
  return grpc::CreateCustomChannel("ipv4:" + address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

absl::StatusOr<double> Child::Finish() {
  int status = 0;
  rusage usage{};
  wait4(std::exchange(id_, 0), &status, 0, &usage);
  peak_bytes_ = int64_t{usage.ru_maxrss} * 1024;
  if (status != 0) return absl::InternalError(Cat("a program failed: ", Output().substr(0, 2000)));
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

double Child::CpuSecondsSoFar() const { return CpuSecondsOfTree(id_); }

uint16_t FreePort() {
  // It lies below the ephemeral range, so that no outgoing connection takes it meanwhile.
  static auto next = static_cast<uint16_t>(10'000 + getpid() % 9000);
  const auto is_free = [](int type) {
    const int probe = socket(AF_INET, type, 0);
    const sockaddr_in address{
        .sin_family = AF_INET, .sin_port = htons(next), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const bool is_bound =
        bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
    close(probe);
    return is_bound;
  };
  while (!is_free(SOCK_DGRAM) || !is_free(SOCK_STREAM)) ++next;
  return next++;
}

absl::Status AwaitTrue(const std::string& what, Duration patience, Duration interval,
                       const std::function<absl::StatusOr<bool>()>& condition) {
  for (const auto deadline = std::chrono::steady_clock::now() + patience;
       std::chrono::steady_clock::now() < deadline; std::this_thread::sleep_for(interval)) {
    DIME_ASSIGN_OR_RETURN(const bool holds, condition());
    if (holds) return absl::OkStatus();
  }
  return absl::DeadlineExceededError(Cat("gave up waiting for ", what));
}

absl::StatusOr<std::string> StartNats(const Scratch& scratch, std::optional<Child>& server) {
  const uint16_t port = FreePort();
  server.emplace(scratch.Path("nats.log"),
                 std::vector<std::string>{"/usr/sbin/nats-server", "-js", "-a", "127.0.0.1", "-p",
                                          Cat(port), "-sd", scratch.Path("nats")});
  DIME_RETURN_IF_ERROR(server->Await("Server is ready").status());
  return Cat("127.0.0.1:", port);
}

std::string Built(std::string_view name) {
  return std::filesystem::canonical("/proc/self/exe").replace_filename(name);
}

}  // namespace dime::bench
