find_package(absl REQUIRED)
find_package(Boost REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3.0 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(simdjson REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

foreach(module libsodium libcbor ldns liblzma libpq libpqxx libzstd)
  pkg_check_modules(${module} REQUIRED IMPORTED_TARGET ${module})
endforeach()
# Only for its copy of the PKCS#11 header.
pkg_check_modules(p11kit REQUIRED p11-kit-1)
# Their pkg-config files require packages that only static linking needs.
find_library(UNBOUND unbound REQUIRED)
find_library(MOSQUITTO mosquitto REQUIRED)
find_library(PCAP pcap REQUIRED)
find_path(PROTOZERO protozero/pbf_reader.hpp REQUIRED)
# Debian 13 has this, and it checks signatures faster. -DLIB25519=OFF leaves that to libsodium.
find_library(LIB25519 25519)

if(NOT DIME_CORE_ONLY)
  find_package(CLI11 REQUIRED)
  find_package(pugixml REQUIRED)
  find_package(spdlog REQUIRED)
  pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++ protobuf)
  pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)
  pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)
  pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)
  pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
  # Both are compiled into the verifier. The outline is Natural Earth's, in the public domain.
  find_path(LEAFLET leaflet.min.js PATHS /usr/share/javascript/leaflet REQUIRED)
  file(GLOB plplot_data /usr/share/plplot*)
  find_file(WORLD_OUTLINE cglobe.shp PATHS ${plplot_data} REQUIRED)
  find_library(CSV csv REQUIRED)
  find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
  find_program(PROTOC protoc REQUIRED)
  find_path(GRPC_PROTOS grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)
  find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
endif()

# Without this, ldns defines `true` and `false` as the numbers 1 and 0 for all that follows it.
target_compile_definitions(PkgConfig::ldns INTERFACE HAVE_STDBOOL_H)
