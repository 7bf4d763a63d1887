dime_program(dime_bench SOURCES verifier_bench.cc
  LIBRARIES dime_simulator dime_verifier PkgConfig::libsodium)
