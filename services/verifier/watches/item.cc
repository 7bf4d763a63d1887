#include "services/verifier/watches/item.h"

#include "dime/v1/target.pb.h"
#include "wire/scratch.h"
#include "wire/wire.h"

namespace dime::services {
namespace {

const google::protobuf::Message& CutTo(Form form, v1::Sender& sender) {
  if (form == Form::kFull) return sender;
  sender.clear_track();
  for (v1::Signer& signer : *sender.mutable_other_signers()) signer.clear_track();
  if (form == Form::kStandard) return sender;
  sender.clear_reasons();
  sender.clear_chain();
  sender.clear_checks();
  sender.clear_sightings();
  sender.clear_ledger();
  return sender;
}

const google::protobuf::Message& CutTo(Form /*form*/, v1::Aircraft& aircraft) { return aircraft; }

const google::protobuf::Message& CutTo(Form form, v1::Target& target) {
  if (form == Form::kMovement) return target.movement();
  if (form == Form::kBasic) {
    target.clear_aircraft();
    target.clear_sender();
  }
  return target;
}

template <typename Message>
std::string EncodeAs(const std::string& binary, Form form, Encoding encoding) {
  wire::Scratch<Message, 16 << 10> whole;
  whole->ParseFromString(binary);
  const google::protobuf::Message& part = CutTo(form, *whole);
  return encoding == Encoding::kBinary ? part.SerializeAsString()
                                       : wire::ToJson(part, wire::JsonLayout::kOneLine);
}

}  // namespace

const std::string& Item::Encoded(Form form, Encoding encoding) const {
  if (content_.kind == ItemKind::kAircraft) form = content_.form;
  if (form == content_.form && encoding == Encoding::kBinary) return content_.message;
  const MutexLock lock(mutex_);
  for (const Cached& cached : cache_) {
    if (cached.form == form && cached.encoding == encoding) return cached.text;
  }
  constexpr std::array kByKind = {EncodeAs<v1::Sender>, EncodeAs<v1::Aircraft>,
                                  EncodeAs<v1::Target>};
  const auto encode = kByKind[static_cast<size_t>(content_.kind)];
  cache_.push_front({form, encoding, encode(content_.message, form, encoding)});
  return cache_.front().text;
}

}  // namespace dime::services
