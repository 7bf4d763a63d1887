# libdime-observer is the verifier's core behind a C interface.
file(GLOB wire CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/wire/portable/*.cc)
dime_library(dime_observer_parts
  SOURCES changes.cc inputs.cc lookups.cc memory_cap.cc observer.cc payloads.cc results.cc ${wire}
  PRIVATE absl::str_format dime_core dime_radio)
target_compile_definitions(dime_observer_parts PRIVATE DIME_WITHOUT_PROTOBUF
  DIME_VERSION="${PROJECT_VERSION}")

if(EMSCRIPTEN)
  add_subdirectory(wasm)
  return()
endif()

# dime_shared_library(NAME FILE_NAME SOURCE...) links the whole observer into a shared library, which
# exports only its C and Java interfaces.
function(dime_shared_library name file_name)
  add_library(${name} SHARED ${ARGN} $<TARGET_OBJECTS:dime_observer_parts>)
  set(exports ${PROJECT_SOURCE_DIR}/observer/exports.map)
  set_target_properties(${name} PROPERTIES OUTPUT_NAME ${file_name} LINK_DEPENDS ${exports}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib LINKER_LANGUAGE CXX)
  target_link_libraries(${name} PRIVATE absl::str_format dime_core dime_radio)
  target_link_options(${name} PRIVATE -Wl,--version-script=${exports} -Wl,--gc-sections)
  target_include_directories(${name} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  add_dependencies(${name} dime_observer_parts)
endfunction()

dime_shared_library(dime_observer dime-observer)
set_target_properties(dime_observer PROPERTIES SOVERSION 0 VERSION ${PROJECT_VERSION})

add_library(dime_observer_static STATIC $<TARGET_OBJECTS:dime_observer_parts>
  $<TARGET_OBJECTS:dime_core> $<TARGET_OBJECTS:dime_radio> $<TARGET_OBJECTS:dime_drip>)
set_target_properties(dime_observer_static PROPERTIES OUTPUT_NAME dime-observer
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib LINKER_LANGUAGE CXX)
add_dependencies(dime_observer_static dime_observer_parts dime_core dime_radio dime_drip)

add_subdirectory(java)
