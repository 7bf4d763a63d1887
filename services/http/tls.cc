#include "services/http/tls.h"

#include <arpa/inet.h>
#include <openssl/ssl.h>

#include "drip/internal/x509.h"

namespace dime::services::http {
namespace {

namespace ssl = drip::internal;

template <typename Take>
void ForEachCertificate(std::string_view pem, Take take) {
  const ssl::Bio bio = ssl::ReadingBio(pem);
  while (const ssl::Owned<X509, X509_free> certificate{
      PEM_read_bio_X509(bio.get(), nullptr, ssl::NoPassphrase, nullptr)})
    take(certificate.get());
}

}  // namespace

bool ConfigureTls(SSL_CTX& context, const Security& security) {
  const ssl::ErrorQueueGuard guard;
  SSL_CTX_set_min_proto_version(&context, TLS1_2_VERSION);
  ForEachCertificate(security.certificate_chain, [&](X509* certificate) {
    const bool is_first = SSL_CTX_get0_certificate(&context) == nullptr;
    is_first ? SSL_CTX_use_certificate(&context, certificate)
             : SSL_CTX_add1_chain_cert(&context, certificate);
  });
  ForEachCertificate(security.client_authorities, [&](X509* authority) {
    X509_STORE_add_cert(SSL_CTX_get_cert_store(&context), authority);
    SSL_CTX_add_client_CA(&context, authority);
    SSL_CTX_set_verify(&context, SSL_VERIFY_PEER, nullptr);
  });
  // Without one, a client that resumes its session is refused.
  const drip::ByteView session_context = drip::AsBytes("dime");
  SSL_CTX_set_session_id_context(&context, session_context.data(), session_context.size());
  const ssl::EvpKey key(PEM_read_bio_PrivateKey(ssl::ReadingBio(security.private_key).get(),
                                                nullptr, ssl::NoPassphrase, nullptr));
  return key && SSL_CTX_use_PrivateKey(&context, key.get()) == 1 &&
         SSL_CTX_check_private_key(&context) == 1;
}

std::vector<std::string> PeerNames(const SSL* connection) {
  const X509* peer = connection != nullptr ? SSL_get0_peer_certificate(connection) : nullptr;
  if (peer == nullptr || SSL_get_verify_result(connection) != X509_V_OK) return {};
  const ssl::Owned<GENERAL_NAMES, GENERAL_NAMES_free> alternatives(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(peer, NID_subject_alt_name, nullptr, nullptr)));
  if (!alternatives) return {ssl::NameAttribute(X509_get_subject_name(peer), NID_commonName)};
  std::vector<std::string> names;
  for (int i = 0; i < sk_GENERAL_NAME_num(alternatives.get()); ++i) {
    int kind = 0;
    const auto* value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(alternatives.get(), i), &kind));
    if (kind == GEN_DNS || kind == GEN_URI || kind == GEN_EMAIL)
      names.push_back(drip::ToString(ssl::ViewOf(value)));
    if (kind != GEN_IPADD) continue;
    const drip::ByteView address = ssl::ViewOf(value);
    std::array<char, INET6_ADDRSTRLEN> text{};
    if ((address.size() == sizeof(in_addr) || address.size() == sizeof(in6_addr)) &&
        inet_ntop(address.size() == sizeof(in_addr) ? AF_INET : AF_INET6, address.data(),
                  text.data(), text.size()) != nullptr) {
      names.emplace_back(text.data());
    }
  }
  return names;
}

}  // namespace dime::services::http
