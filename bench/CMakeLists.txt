# The tests start PostgreSQL with this too.
dime_library(dime_child_processes SOURCES child.cc PUBLIC dime_base)

dime_program(dime_bench
  SOURCES adsb.cc console.cc core.cc deployed.cc dns.cc fed_fleet.cc file.cc installation.cc lists.cc
    loss.cc main.cc observer.cc registration.cc service.cc site.cc traffic.cc transmit.cc viewers.cc
  LIBRARIES dime_child_processes dime_observer dime_receiver dime_registry_service dime_simulator
    dime_verifier_service dime_registry_stubs dime_verifier_stubs OpenSSL::Crypto PkgConfig::curl PkgConfig::libsodium)
