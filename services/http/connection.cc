#include "services/http/connection.h"

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>

#include <boost/asio/post.hpp>
#include <boost/beast/http/status.hpp>
#include <future>

#include "base/log.h"
#include "services/common/request_scope.h"

namespace dime::services::http {
namespace {

// One slow client must not be able to take every connection.
constexpr int kMaxWaitingFromNetwork = 64;
// This is longer than the 60 s for which proxies keep a connection, so that they close it first.
constexpr Duration kLongestIdle = 75s;
// A client's certificate is checked only when it connects, and replicas come and go.
constexpr Duration kLongestReuse = 5min;
constexpr Duration kPatienceWhenStopping = 1s;
constexpr Duration kShortestStall = 50ms;
constexpr Duration kLingerTime = 250ms;
constexpr int kLingerReads = 16;
constexpr Duration kStreamCheckInterval = 1s;

// An empty chunk would end the body.
std::string Chunk(std::string_view data) {
  return data.empty() ? "" : Cat(absl::StrFormat("%x\r\n", data.size()), data, "\r\n");
}

}  // namespace

std::optional<Refusal> Connection::CheckWaiting() const {
  const auto count = listener_.waiting.find(network_);
  if (count == listener_.waiting.end() || count->second < kMaxWaitingFromNetwork)
    return std::nullopt;
  return Refusal{429, "too many connections from this address have not finished their requests"};
}

void Connection::SetWaiting(bool is_waiting) {
  if (is_waiting == std::exchange(is_waiting_, is_waiting)) return;
  if ((listener_.waiting[network_] += is_waiting ? 1 : -1) == 0) listener_.waiting.erase(network_);
}

void Connection::WaitForClient(void (Transport::*step)(Transport::Done), Transport::Done done) {
  SetWaiting(true);
  (transport_.*step)([self = shared_from_this(), done = std::move(done)](bool ok) {
    self->SetWaiting(false);
    done(ok);
  });
}

std::optional<Steady::time_point> Connection::unused_since() const {
  const auto since = is_answering_ ? transport_.waiting_since() : std::nullopt;
  return since && Steady::now() - *since >= kShortestStall ? since : idle_since_;
}

void Connection::Start(std::optional<Refusal> refusal) {
  if (!refusal) refusal = CheckWaiting();
  if (refusal) transport_.Hurry(kLingerTime);
  reader_.emplace();
  WaitForClient(&Transport::Handshake, [this, refusal](bool ok) {
    if (!ok) return Close();
    refusal ? Refuse(*refusal) : ReadHead();
  });
}

void Connection::Tick(Steady::time_point now) {
  if (listener_.is_stopping && idle_since_) return Close();
  if (listener_.is_stopping && !std::exchange(is_hurried_, true)) {
    transport_.Hurry(kPatienceWhenStopping);
    next_check_ = {};
  }
  transport_.CheckPatience(now);
  if (!events_ || now < next_check_) return;
  next_check_ = now + kStreamCheckInterval;
  if (check_token_.use_count() == 1)
    listener_.workers.Run([events = events_, token = check_token_] { events->Check(); });
  SendEvents();
}

void Connection::Close() {
  if (std::exchange(is_closed_, true)) return;
  if (std::exchange(events_, nullptr)) --listener_.event_streams;
  transport_.Close();
  listener_.connections.erase(shared_from_this());
}

void Connection::AwaitRequest() {
  reader_.emplace();
  request_ = {};
  transport_.SetPatience(kClientPatience);
  if (!transport_.received().empty() && transport_.received() != "\r\n") return ReadHead();
  idle_since_ = Steady::now();
  transport_.SetPatience(kLongestIdle);
  transport_.Receive([self = shared_from_this()](bool ok) {
    if (!ok || self->is_closed_) return self->Close();
    self->idle_since_.reset();
    self->AwaitRequest();
  });
}

void Connection::ReadHead() {
  std::optional<Refusal> refusal = reader_->ReadHead(transport_.received(), request_);
  if (!refusal && (!reader_->has_head() || request_.has_body)) refusal = CheckWaiting();
  if (refusal) return Refuse(*refusal);
  if (!reader_->has_head()) {
    return WaitForClient(&Transport::Receive, [this](bool ok) {
      if (ok) return ReadHead();
      if (!transport_.has_timed_out() || transport_.received().empty()) return Close();
      Refuse({408, Cat("the headers must come within ", FormatDuration(kClientPatience))});
    });
  }
  request_.address = transport_.address();
  request_.is_secure = transport_.is_secure();
  request_.proof.certificate_names = transport_.CertificateNames();
  request_.read_body = std::bind_front(&Connection::ReadBody, this);
  request_.has_left = [this] { return transport_.HasClientGivenUp(); };
  is_last_ = listener_.is_stopping || Steady::now() - opened_ > kLongestReuse;
  // The listener keeps this alive, since nothing closes it while a handler runs.
  listener_.workers.Run([this] { Serve(); });
}

void Connection::Refuse(const Refusal& refusal) {
  transport_.SetPatience(kLingerTime);
  transport_.Hurry(kLingerTime);
  is_last_ = true;
  response_ = {refusal.status};
  response_.SetContent(refusal.reason + "\n", "text/plain");
  SendResponse();
}

void Connection::Serve() {
  try {
    listener_.handler(request_, response_);
    Compress();
  } catch (const std::exception& error) {
    Log(Severity::kError, "an HTTP call has failed: ", error.what());
    response_ = {500};
    gzip_.reset();
  }
  // Only the end of the connection can show that a client has left a stream of events.
  is_last_ |= !reader_->may_be_followed() || response_.events != nullptr;
  void (Connection::*next)() =
      response_.events ? &Connection::BeginEvents : &Connection::SendResponse;
  if (response_.write) next = WriteBody() ? &Connection::EndResponse : &Connection::Close;
  asio::post(listener_.context, [this, next] {
    SetWaiting(false);
    (shared_from_this().get()->*next)();
  });
}

bool Connection::RunAndWait(const Step& step) {
  const auto result = std::make_shared<std::promise<bool>>();
  std::future<bool> awaited = result->get_future();
  asio::post(listener_.context,
             [step, result] { step([result](bool ok) { result->set_value(ok); }); });
  return awaited.get();
}

absl::Status Connection::ReadBody(const BodySink& sink) {
  if (reader_->is_done()) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(const auto decoder,
                        BodyDecoder::For(request_.headers.Get("Content-Encoding")));
  if (absl::EqualsIgnoreCase(request_.headers.Get("Expect"), "100-continue")) {
    RunAndWait([this](auto done) { transport_.Send("HTTP/1.1 100 Continue\r\n\r\n", done); });
  }
  const BodySink decode = [&](std::string_view piece) { return decoder->Add(piece, sink); };
  absl::Status failure = DamagedBody();
  const Step receive = [&](const Transport::Done& done) {
    // Only a body that has yet to come counts against the client, and not the server's own delay.
    if (!is_waiting_ && !transport_.CanReceiveAtOnce()) {
      if (const std::optional<Refusal> refusal = CheckWaiting()) {
        failure = absl::ResourceExhaustedError(refusal->reason);
        return done(false);
      }
      SetWaiting(true);
    }
    transport_.Receive([&, done](bool ok) {
      if (!ok && transport_.has_timed_out())
        failure =
            listener_.is_stopping ? ServerIsStopping() : Invalid("the body: it came too slowly");
      done(ok);
    });
  };
  do {
    DIME_RETURN_IF_ERROR(reader_->ReadBody(transport_.received(), decode));
  } while (!reader_->is_done() && RunAndWait(receive));
  asio::post(listener_.context, [this] { SetWaiting(false); });
  return reader_->is_done() && decoder->is_whole() ? absl::OkStatus() : failure;
}

bool Connection::WriteBody() {
  const auto send = [this](const std::string& text) {
    return RunAndWait([&](auto done) { transport_.Send(text, done); });
  };
  const BodySink send_chunk = [&](std::string_view text) {
    const bool is_sent = text.empty() ? !transport_.HasClientHungUp()
                                      : send(Chunk(gzip_ ? gzip_->Add(text) : std::string(text)));
    return is_sent ? absl::OkStatus() : absl::CancelledError();
  };
  return send(HeadOfResponse()) && response_.write(send_chunk) && send(LastChunk());
}

void Connection::Compress() {
  if (!ShouldCompress(request_, response_)) return;
  response_.headers.Set("Content-Encoding", "gzip");
  response_.headers.Add("Vary", "Accept-Encoding");
  GzipWriter& gzip = gzip_.emplace();
  if (response_.write || response_.events) return;
  std::string compressed = gzip.Add(response_.content);
  compressed += gzip.Finish();
  // The owner may hold the call's share of memory.
  response_.SetContent(std::move(compressed), response_.headers.Get("Content-Type"),
                       response_.owner);
}

std::string Connection::HeadOfResponse() {
  namespace beast = boost::beast::http;
  Headers& headers = response_.headers;
  const int status = response_.status;
  // A rate is counted by the second, and a client that is refused should know (RFC 6585 4).
  if (status == 429) headers.Set("Retry-After", "1");
  headers.Set("Connection", is_last_ ? "close" : "keep-alive");
  if (response_.write || response_.events) {
    headers.Set("Transfer-Encoding", "chunked");
  } else if (status != 204 && status != 304) {
    headers.Set("Content-Length", Cat(response_.content.size()));
  }
  std::string head = Cat("HTTP/1.1 ", status, " ",
                         std::string(beast::obsolete_reason(beast::int_to_status(status))), "\r\n");
  for (const auto& [name, value] : headers.fields()) head += Cat(name, ": ", value, "\r\n");
  return head + "\r\n";
}

std::string Connection::LastChunk() { return Chunk(gzip_ ? gzip_->Finish() : "") + "0\r\n\r\n"; }

void Connection::Send(std::string text, std::function<void()> then) {
  sending_ = std::move(text);
  transport_.Send(sending_, [self = shared_from_this(), then = std::move(then)](bool ok) {
    std::string().swap(self->sending_);
    ok && !self->is_closed_ ? then() : self->Close();
  });
}

void Connection::SendResponse() {
  is_answering_ = true;
  constexpr size_t kLargestCopied = 16 << 10;
  const std::string_view content = request_.method == "HEAD" ? "" : response_.content;
  if (content.size() <= kLargestCopied)
    return Send(Cat(HeadOfResponse(), content), [this] { EndResponse(); });
  Send(HeadOfResponse(), [this, content] {
    transport_.Send(content, [self = shared_from_this()](bool ok) {
      ok ? self->EndResponse() : self->Close();
    });
  });
}

void Connection::EndResponse() {
  if (is_closed_) return;
  is_answering_ = false;
  response_ = {};
  gzip_.reset();
  if (!is_last_ && !listener_.is_stopping) return AwaitRequest();
  transport_.SetPatience(kLingerTime);
  transport_.Hurry(kLingerTime);
  transport_.EndSending([self = shared_from_this()](bool ok) {
    self->Linger(ok && !self->reader_->is_done() ? kLingerReads : 0);
  });
}

// Closing with unread data would reset the connection, and the client might miss the answer.
void Connection::Linger(int reads) {
  if (reads == 0) return Close();
  transport_.received().clear();
  transport_.Receive(
      [self = shared_from_this(), reads](bool ok) { self->Linger(ok ? reads - 1 : 0); });
}

void Connection::BeginEvents() {
  constexpr size_t kMaxEventStreams = 8192;
  if (listener_.event_streams == kMaxEventStreams)
    return Refuse({503, Cat("the server has ", kMaxEventStreams, " watches open")});
  std::string head = HeadOfResponse();
  events_ = std::move(response_.events);
  ++listener_.event_streams;
  next_check_ = Steady::now() + kStreamCheckInterval;
  events_->SetWake([&context = listener_.context, weak = weak_from_this()] {
    asio::post(context, [weak] {
      if (const auto self = weak.lock()) self->SendEvents();
    });
  });
  transport_.AwaitHangUp([self = shared_from_this()] { self->Close(); });
  is_sending_events_ = true;
  Send(std::move(head), [this] {
    is_sending_events_ = false;
    SendEvents();
  });
}

void Connection::SendEvents() {
  if (!events_ || is_sending_events_) return;
  Event event = events_->Next(listener_.is_stopping);
  while (event.text.empty() && event.has_more) event = events_->Next(listener_.is_stopping);
  if (event.text.empty() && !event.is_last) return;
  std::string chunk = Chunk(
      gzip_ ? gzip_->Add(listener_.deflater.DeflateShared(std::move(event.text))) : event.text);
  if (event.is_last) chunk += LastChunk();
  is_sending_events_ = true;
  // A wake-up may come while this is being sent, so the stream is always asked again.
  Send(std::move(chunk), [this, is_last = event.is_last] {
    is_sending_events_ = false;
    is_last ? Close() : SendEvents();
  });
}

}  // namespace dime::services::http
