// The certificates of a TAK connection. A TAK server hands them out as PKCS#12.
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <openssl/provider.h>
#include <openssl/ssl.h>

#include "base/input.h"
#include "drip/pem.h"
#include "forward/tak_connection.h"

namespace dime::forward {
namespace {

struct KeysAndCertificates {
  std::shared_ptr<EVP_PKEY> key;
  std::vector<std::shared_ptr<X509>> certificates;  // That of the key comes first.
};

std::shared_ptr<BIO> Reading(const std::string& content) {
  return {BIO_new_mem_buf(content.data(), static_cast<int>(content.size())), BIO_free};
}

KeysAndCertificates FromPem(const std::string& content, std::string password) {
  KeysAndCertificates found;
  // With a password, even an empty one, OpenSSL does not ask at the terminal.
  found.key.reset(
      PEM_read_bio_PrivateKey(Reading(content).get(), nullptr, nullptr, password.data()),
      EVP_PKEY_free);
  const std::shared_ptr<BIO> input = Reading(content);
  while (X509* certificate = PEM_read_bio_X509(input.get(), nullptr, nullptr, password.data()))
    found.certificates.emplace_back(certificate, X509_free);
  return found;
}

absl::StatusOr<KeysAndCertificates> FromPkcs12(const std::string& content,
                                               const std::string& password) {
  const std::shared_ptr<PKCS12> bundle(d2i_PKCS12_bio(Reading(content).get(), nullptr),
                                       PKCS12_free);
  if (!bundle) return Invalid("it is neither PEM nor PKCS#12");
  // TAK's own scripts encrypt with RC2, which OpenSSL 3 has only in its legacy provider.
  [[maybe_unused]] static const OSSL_PROVIDER* const kLegacy =
      OSSL_PROVIDER_try_load(nullptr, "legacy", 1);
  EVP_PKEY* key = nullptr;
  X509* own = nullptr;
  STACK_OF(X509)* others = nullptr;
  if (PKCS12_parse(bundle.get(), password.c_str(), &key, &own, &others) != 1)
    return absl::PermissionDeniedError("it cannot be opened");
  KeysAndCertificates found{{key, EVP_PKEY_free}};
  if (own != nullptr) found.certificates.emplace_back(own, X509_free);
  while (X509* other = sk_X509_shift(others)) found.certificates.emplace_back(other, X509_free);
  sk_X509_free(others);
  return found;
}

// `variable` is where the user gives `password`. After that, the others that TAK uses are tried.
absl::StatusOr<KeysAndCertificates> ReadKeysAndCertificates(const TakOptions& options,
                                                            const std::string& path,
                                                            const std::string& password,
                                                            const char* variable) {
  constexpr char kUsualPassword[] = "atakatak";
  const auto packaged = options.packaged_files.find(path);
  DIME_ASSIGN_OR_RETURN(const std::string content, packaged != options.packaged_files.end()
                                                       ? packaged->second
                                                       : ReadSmallFile(path));
  if (drip::LooksLikePem(content)) return FromPem(content, password);
  for (const std::string& tried :
       {password, options.password, std::string(kUsualPassword), std::string()}) {
    auto found = FromPkcs12(content, tried);
    if (!absl::IsPermissionDenied(found.status())) return At(path, std::move(found));
  }
  return Invalid(path, ": it cannot be opened with the password in ", variable);
}

absl::Status UseClientCertificate(const TakOptions& options, SSL_CTX* context) {
  const std::string& path = options.certificate_file;
  const auto read = [&](const std::string& file) {
    return ReadKeysAndCertificates(options, file, options.password, "DIME_TAK_PASSWORD");
  };
  DIME_ASSIGN_OR_RETURN(KeysAndCertificates own, read(path));
  if (!options.key_file.empty()) {
    DIME_ASSIGN_OR_RETURN(const auto apart, read(options.key_file));
    own.key = apart.key;
  }
  if (own.certificates.empty()) return Invalid(path, ": it holds no certificate");
  if (!own.key) return Invalid(path, ": its key is missing; see --tak-key and DIME_TAK_PASSWORD");
  if (SSL_CTX_use_certificate(context, own.certificates[0].get()) != 1 ||
      SSL_CTX_use_PrivateKey(context, own.key.get()) != 1 ||
      SSL_CTX_check_private_key(context) != 1)
    return Invalid(path, ": the key does not match the certificate, or is too weak");
  for (const auto& issuer : std::span(own.certificates).subspan(1))
    SSL_CTX_add1_chain_cert(context, issuer.get());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::shared_ptr<ssl_ctx_st>> NewTakTls(const TakOptions& options) {
  const std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  if (options.ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(context.get());
  } else {
    DIME_ASSIGN_OR_RETURN(
        const auto trusted,
        At("--tak-ca", ReadKeysAndCertificates(options, options.ca_file, options.ca_password,
                                               "DIME_TAK_CA_PASSWORD")));
    if (trusted.certificates.empty()) return Invalid("--tak-ca: it holds no certificate");
    X509_STORE* store = SSL_CTX_get_cert_store(context.get());
    // A TAK trust store often holds an intermediate CA alone.
    X509_STORE_set_flags(store, X509_V_FLAG_PARTIAL_CHAIN);
    for (const auto& certificate : trusted.certificates)
      X509_STORE_add_cert(store, certificate.get());
  }
  if (!options.certificate_file.empty())
    DIME_RETURN_IF_ERROR(At("--tak-cert", UseClientCertificate(options, context.get())));
  ERR_clear_error();
  return context;
}

}  // namespace dime::forward
