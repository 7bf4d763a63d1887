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

bool LoadInto(SSL_CTX& context, const Security& security) {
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
  // A resumed session would skip the check against CAs that have since changed.
  SSL_CTX_set_session_cache_mode(&context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_options(&context, SSL_OP_NO_TICKET);
  SSL_CTX_set_num_tickets(&context, 0);
  const ssl::EvpKey key(PEM_read_bio_PrivateKey(ssl::ReadingBio(security.private_key).get(),
                                                nullptr, ssl::NoPassphrase, nullptr));
  return key && SSL_CTX_use_PrivateKey(&context, key.get()) == 1 &&
         SSL_CTX_check_private_key(&context) == 1;
}

int UseLatest(SSL* connection, int* /*alert*/, void* renewal) {
  // Parsing the files again costs little beside the handshake.
  const std::shared_ptr<const Security> latest = static_cast<const Renewal*>(renewal)->Latest();
  if (!latest) return SSL_CLIENT_HELLO_SUCCESS;
  const ssl::Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_server_method()));
  const bool is_set = context && LoadInto(*context, *latest) &&
                      SSL_set_SSL_CTX(connection, context.get()) != nullptr;
  return is_set ? SSL_CLIENT_HELLO_SUCCESS : SSL_CLIENT_HELLO_ERROR;
}

}  // namespace

bool ConfigureTls(SSL_CTX& context, const Security& security) {
  SSL_CTX_set_client_hello_cb(&context, UseLatest, security.renewal.get());
  return LoadInto(context, security);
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
