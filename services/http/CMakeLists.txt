dime_library(dime_http
  SOURCES connection.cc content_coding.cc exchange.cc listener.cc monitor.cc request_reader.cc tls.cc
    transport.cc workers.cc
  PUBLIC dime_service_common
  PRIVATE Boost::headers OpenSSL::SSL PkgConfig::libbrotlidec ZLIB::ZLIB)
dime_optimise(1 dime_http)
