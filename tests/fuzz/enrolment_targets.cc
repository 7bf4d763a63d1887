#include "acme/jws.h"
#include "acme/request.h"
#include "dtn/integrity.h"
#include "dtn/validation.h"
#include "tests/fuzz/targets.h"

namespace dime::fuzz {

void bundle(drip::ByteView input) {
  if (const auto eid = dtn::NormalisedEid(drip::AsText(input));
      eid.ok() && dtn::NormalisedEid(*eid).value_or(*eid) != *eid)
    std::abort();
  auto read = dtn::Bundle::Decode(input);
  if (!read.ok()) return;
  const std::vector<dtn::SourceKey> keys = {{"dtn://fuzz/", drip::Bytes(16), {"*"}}};
  dtn::CheckIntegrity(*read, keys).IgnoreError();
  read->LifeLeft(kLatestTime).IgnoreError();
  if (const auto found = dtn::Record::Of(*read); found.ok()) found->Encode();
  std::erase_if(read->blocks,
                [](const dtn::Block& block) { return block.type == dtn::Block::kConfidentiality; });
  dtn::AddIntegrity(*read, {keys[0].source}, keys[0].secret);
  if (!dtn::CheckIntegrity(*read, keys).ok()) std::abort();
}

void jws(drip::ByteView input) {
  acme::ReadRequest(input).IgnoreError();
  const acme::Json object = acme::ParseObject(drip::AsText(input)).value_or(acme::Json());
  if (const auto key = acme::AccountKey::FromJwk(object);
      key.ok() &&
      acme::AccountKey::FromJwk(acme::Json::parse(key->jwk())).value().Der() != key->Der())
    std::abort();
  const auto read = acme::Jws::From(object);
  if (!read.ok()) return;
  read->HasMac(drip::Bytes(32));
  if (const auto key = acme::AccountKey::FromJwk(read->header.value("jwk", acme::Json())); key.ok())
    read->CheckSignature(*key).IgnoreError();
}

}  // namespace dime::fuzz
