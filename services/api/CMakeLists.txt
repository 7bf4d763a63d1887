dime_library(dime_api
  SOURCES cors.cc messages.cc openapi.cc server.cc
  PUBLIC dime_oidc
  PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(dime_api PRIVATE DIME_VERSION="${PROJECT_VERSION}")

# Generated code has no comments, so /openapi.json is made from descriptors that keep them.
set(descriptors ${CMAKE_CURRENT_BINARY_DIR}/api.binpb)
file(GLOB api_protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/dime/v1/*.proto)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${api_protos})
execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND ${PROTOC} -I ${PROJECT_SOURCE_DIR}/proto
  --include_imports --include_source_info -o ${descriptors}.new ${api_protos})
file(COPY_FILE ${descriptors}.new ${descriptors} ONLY_IF_DIFFERENT)
dime_embed(dime_api ApiDescriptors . ${descriptors})
