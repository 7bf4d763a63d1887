dime_library(dime_acme
  SOURCES identifier.cc jws.cc keys.cc problem.cc request.cc
  PUBLIC dime_dtn nlohmann_json::nlohmann_json OpenSSL::Crypto)
target_compile_options(dime_acme PRIVATE -O1)
