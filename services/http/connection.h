#pragma once

#include <set>

#include "base/listener.h"
#include "services/http/content_coding.h"
#include "services/http/request_reader.h"
#include "services/http/transport.h"
#include "services/http/workers.h"

namespace dime::services::http {

class Connection;

// What the connections of one listener share. All but the first three are for the listener's
// thread.
struct ListenerState {
  asio::io_context context{1};
  HttpHandler handler;
  Workers workers;
  Deflater deflater;
  std::set<std::shared_ptr<Connection>> connections;
  size_t event_streams = 0;
  // So many connections of each network keep us waiting for the rest of a request.
  std::map<std::string, int> waiting;
  bool is_stopping = false;
};

// Serves one client's requests in turn. It runs on the listener's thread, and takes a thread of the
// pool only while a handler runs.
class Connection final : public std::enable_shared_from_this<Connection> {
 public:
  Connection(ListenerState& listener, asio::ip::tcp::socket socket, asio::ssl::context* tls)
      : listener_(listener),
        transport_(std::move(socket), tls),
        network_(NetworkOf(transport_.address())) {}

  // If there is a `refusal`, it is the only answer.
  void Start(std::optional<Refusal> refusal);
  // Does what is due by now. It is called several times a second.
  void Tick(Steady::time_point now);
  // It is set between two requests, and while the client does not read its answer.
  std::optional<Steady::time_point> unused_since() const;
  // It must not be called while a handler runs.
  void Close();

 private:
  using Step = std::function<void(Transport::Done)>;

  std::optional<Refusal> CheckWaiting() const;
  void SetWaiting(bool is_waiting);
  // Runs a step in which the client keeps us waiting for its request.
  void WaitForClient(void (Transport::*step)(Transport::Done), Transport::Done done);
  void AwaitRequest();
  void ReadHead();
  void Refuse(const Refusal& refusal);

  // These run on a thread of the pool.
  void Serve();
  bool RunAndWait(const Step& step);
  absl::Status ReadBody(const BodySink& sink);
  bool WriteBody();

  void Compress();
  std::string HeadOfResponse();
  std::string LastChunk();
  void Send(std::string text, std::function<void()> then);
  void SendResponse();
  void EndResponse();
  void Linger(int reads);

  void BeginEvents();
  void SendEvents();

  ListenerState& listener_;
  Transport transport_;
  const std::string network_;
  const Steady::time_point opened_ = Steady::now();
  std::optional<Steady::time_point> idle_since_;
  bool is_closed_ = false;
  bool is_hurried_ = false;
  bool is_waiting_ = false;
  bool is_answering_ = false;

  // These belong to the pool's thread while a handler runs.
  std::optional<RequestReader> reader_;
  HttpRequest request_;
  HttpResponse response_;
  std::optional<GzipWriter> gzip_;
  bool is_last_ = false;
  std::string sending_;

  std::shared_ptr<EventStream> events_;
  bool is_sending_events_ = false;
  Steady::time_point next_check_;
  // The pool holds a copy of this while it checks the stream.
  const std::shared_ptr<const int> check_token_ = std::make_shared<const int>();
};

}  // namespace dime::services::http
