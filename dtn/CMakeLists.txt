dime_library(dime_dtn
  SOURCES bundle.cc eid.cc integrity.cc validation.cc
  PUBLIC dime_drip
  PRIVATE Boost::headers OpenSSL::Crypto PkgConfig::libcbor)
