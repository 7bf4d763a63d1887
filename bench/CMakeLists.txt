dime_program(dime_bench
  SOURCES adsb.cc child.cc core.cc dns.cc file.cc main.cc registration.cc service.cc traffic.cc
  LIBRARIES dime_registry_service dime_simulator dime_verifier_service OpenSSL::Crypto
    PkgConfig::libsodium)
