#include "verifier/model/voucher.h"

#include "verifier/support/digest.h"

namespace dime::verifier {

Voucher Voucher::Of(Document document, KeySource source, Time learned) {
  Voucher voucher{std::move(document), 0, source, learned};
  if (const auto* held = voucher.certificate()) voucher.id = DigestOf(held->der());
  if (const auto* held = voucher.link()) voucher.id = DigestOf(held->bytes());
  if (const auto* held = voucher.token()) voucher.id = DigestOf(held->bytes());
  return voucher;
}

const drip::Certificate* Voucher::certificate() const {
  const auto* held = std::get_if<CertificatePtr>(&document);
  return held != nullptr ? held->get() : nullptr;
}

const drip::Identity& Voucher::subject() const {
  if (const auto* held = certificate()) return held->fields().subject;
  return link() != nullptr ? link()->child() : token()->child();
}

const drip::Det& Voucher::issuer() const {
  if (const auto* held = certificate()) return held->fields().issuer;
  return link() != nullptr ? link()->parent() : token()->parent();
}

const drip::Validity& Voucher::validity() const {
  if (const auto* held = certificate()) return held->fields().validity;
  return link() != nullptr ? link()->validity() : token()->validity();
}

std::optional<uint32_t> Voucher::address() const {
  if (const auto* held = certificate()) return held->fields().aircraft_address;
  return link() != nullptr ? std::nullopt : std::optional(token()->address());
}

bool Voucher::IsSignedBy(const drip::PublicKey& key) const {
  if (const auto* held = certificate()) return held->IsSignedBy(key);
  return link() != nullptr ? link()->IsSignedBy(key) : token()->IsSignedBy(key);
}

bool Voucher::SameAs(const Voucher& other) const {
  if (id != other.id || document.index() != other.document.index()) return false;
  return certificate() != nullptr ? certificate()->der() == other.certificate()->der()
                                  : document == other.document;
}

}  // namespace dime::verifier
