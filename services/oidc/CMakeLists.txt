dime_library(dime_oidc
  SOURCES claims.cc issuers.cc jwt.cc provider.cc
  PUBLIC dime_http
  PRIVATE ${CJOSE} nlohmann_json::nlohmann_json OpenSSL::Crypto dime_fetch)
