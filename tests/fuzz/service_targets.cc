#include "tests/fuzz/service_targets.h"

#include "dime/v1/registry.pb.h"
#include "dime/v1/verifier.pb.h"
#include "services/api/messages.h"
#include "services/oidc/claims.h"
#include "tests/fuzz/world.h"
#include "verifier/keys/anchors.h"
#include "verifier/sources/peer_trust.h"
#include "wire/wire.h"

namespace dime::fuzz {
namespace {

namespace pb = google::protobuf;

const std::vector<const pb::Descriptor*>& RequestTypes() {
  static const auto* const kTypes = [] {
    auto* types = new std::vector<const pb::Descriptor*>();
    for (const pb::Descriptor* one :
         {v1::EnrolRequest::descriptor(), v1::VerifyFramesRequest::descriptor()}) {
      const pb::ServiceDescriptor& service = *one->file()->service(0);
      for (int i = 0; i < service.method_count(); ++i)
        types->push_back(service.method(i)->input_type());
    }
    return types;
  }();
  return *kTypes;
}

std::string TokenWith(std::string_view claims) {
  return Cat(drip::ToBase64Url(drip::AsBytes(R"({"alg":"RS256","kid":"a"})")), ".",
             drip::ToBase64Url(drip::AsBytes(claims)), ".AAAA");
}

void CheckAsToken(const std::string& text, const std::vector<services::oidc::SigningKey>& keys) {
  const Issuer issuer{.name = "staff",
                      .audience = "dime",
                      .grants = {{"groups", "police", {.roles = kObserver}},
                                 {"realm.roles", "7", {.roles = kAdmin}}},
                      .client_id = "dime"};
  const auto jwt = services::oidc::Jwt::Parse(text);
  if (!jwt.ok()) return;
  services::oidc::IsForAudience(jwt->claims(), issuer.audience);
  services::oidc::CheckToken(*jwt, issuer, kEarliestTime).IgnoreError();
  jwt->IsSignedBy(keys);
  if (const auto caller = services::oidc::CallerOf(jwt->claims(), issuer);
      caller.ok() && (caller->roles == 0 || !caller->name.starts_with("staff:")))
    std::abort();
}

}  // namespace

void peers(drip::ByteView input) {
  const auto parsed = ParsePeers(drip::ToString(input), "peers.toml");
  if (!parsed.ok()) return;
  for (const Peer& peer : *parsed) {
    for (const drip::RaaRange& range : peer.raas) {
      if (PeerOf(*parsed, range.first) != &peer || PeerOf(*parsed, range.last) != &peer)
        std::abort();
    }
  }
  verifier::JoinPeers(*parsed, {}, {}, "").IgnoreError();
}

void request(drip::ByteView input) {
  if (input.empty()) return;
  const pb::Message& empty = *pb::MessageFactory::generated_factory()->GetPrototype(
      RequestTypes()[input[0] % RequestTypes().size()]);
  const std::string text = drip::ToString(input.subspan(1));
  services::MemoryBudget budget(64 << 20);
  const services::Intake intake{{.bytes = 8 << 10, .items = 100},
                                std::make_shared<services::MemoryShare>(budget, "fuzz")};
  const auto check = [&](const auto& parse) {
    const std::unique_ptr<pb::Message> message(empty.New());
    // What the limits let through must be small in memory too.
    if (parse(*message).ok() && message->SpaceUsedLong() > 256 << 10) std::abort();
  };
  const size_t equals = text.find('=');
  for (const services::http::Request& asked :
       {services::http::Request{.body = text, .intake = intake},
        services::http::Request{.query = {{text.substr(0, equals), text.substr(equals + 1)}}}}) {
    check([&](pb::Message& message) { return services::http::ParseRequest(asked, message); });
  }
  check([&](pb::Message& message) { return services::UnpackRequest(text, intake, message); });
}

void token(drip::ByteView input) {
  const std::string text = drip::ToString(input);
  const auto keys =
      services::oidc::ParseKeySet(text).value_or(std::vector<services::oidc::SigningKey>());
  CheckAsToken(text, keys);
  CheckAsToken(TokenWith(text), keys);
}

test::Seeds ServiceSeeds() {
  const std::string claims =
      R"({"iss":"https://a.example","aud":["dime"],"azp":"dime","exp":2e9,"nbf":1,)"
      R"("email":"a@a.example","email_verified":true,"groups":["police"],"realm":{"roles":[7]}})";
  const std::string number = drip::ToBase64Url(drip::Bytes(256, 0xC1));
  test::Seeds seeds = {
      {"peers",
       {Cat("[[peer]]\nname = 'A'\nraas = [4, '984-987']\nbundle = ['a', 'https://a.example/b']\n"
            "dns = '127.0.0.1@53'\nds = 'a'\ndenial_revokes = false\ntrusted = true\n"
            "rdap = 'https://a.example/'\nconsole = 'http://localhost'\nanchor = '''\n",
            verifier::FormatAnchor(World().dime.apex.identity), "\n'''\n[[peer]]\n")}},
      {"token",
       {claims, TokenWith(claims),
        Cat(R"({"keys":[{"kty":"RSA","kid":"a","e":"AQAB","n":")", number, R"("}]})")}}};
  for (size_t i = 0; i < RequestTypes().size(); ++i) {
    // The seed has each of its fields that is a message, so that the fuzzer learns their names.
    const pb::Descriptor& type = *RequestTypes()[i];
    const std::unique_ptr<pb::Message> message(
        pb::MessageFactory::generated_factory()->GetPrototype(&type)->New());
    for (int index = 0; index < type.field_count(); ++index) {
      const pb::FieldDescriptor* field = type.field(index);
      if (field->message_type() == nullptr) continue;
      field->is_repeated() ? message->GetReflection()->AddMessage(message.get(), field)
                           : message->GetReflection()->MutableMessage(message.get(), field);
    }
    for (const std::string& form :
         {wire::ToJson(*message, wire::JsonLayout::kOneLine), message->SerializeAsString(),
          type.field_count() > 0 ? type.field(0)->name() + "=1" : ""})
      seeds["request"].push_back(static_cast<char>(i) + form);
  }
  return seeds;
}

}  // namespace dime::fuzz
