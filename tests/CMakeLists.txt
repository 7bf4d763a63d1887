# The tests are too large to be compiled as one file.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

add_subdirectory(fuzz)
if(DIME_FUZZERS)
  return()
endif()

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_custom_target(unit_tests)

# Each line of this file is a test's name and a target that it needs, for `./dev test PATTERN`.
set(needs ${PROJECT_BINARY_DIR}/test-needs.txt)
file(WRITE ${needs} "")
function(dime_test_needs test)
  foreach(target ${ARGN})
    file(APPEND ${needs} "${test} ${target}\n")
  endforeach()
endfunction()

# dime_test(NAME FOLDER... [TOGETHER] LIBRARIES ...) makes a program of the folders' *_test.cc. Each
# test runs in a process of its own, unless they run TOGETHER to share a server.
function(dime_test name)
  cmake_parse_arguments(ARG "TOGETHER" "" "LIBRARIES" ${ARGN})
  list(TRANSFORM ARG_UNPARSED_ARGUMENTS APPEND "/*_test.cc")
  file(GLOB sources CONFIGURE_DEPENDS ${ARG_UNPARSED_ARGUMENTS})
  dime_program(${name} SOURCES ${sources} support/main.cc
    LIBRARIES ${ARG_LIBRARIES} dime_receiver dime_simulator dime_verifier GTest::gmock
      nlohmann_json::nlohmann_json)
  target_compile_definitions(${name} PRIVATE DIME_SOURCE="${PROJECT_SOURCE_DIR}"
    DIME_SHARED="${PROJECT_SOURCE_DIR}/../shared")
  target_compile_options(${name} PRIVATE -O0)
  add_dependencies(unit_tests ${name})
  if(ARG_TOGETHER)
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 600 LABELS unit)
    dime_test_needs(${name} ${name})
  else()
    foreach(source ${sources})
      file(STRINGS ${source} tests REGEX "^TEST(_[FP])?\\([A-Za-z0-9]+, [A-Za-z0-9]+\\) {$")
      list(TRANSFORM tests REPLACE ".*\\((.*), (.*)\\).*" "\\1.\\2 ${name}\n")
      file(APPEND ${needs} ${tests} "")
    endforeach()
    gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES DISCOVERY_TIMEOUT 120
      PROPERTIES TIMEOUT 600 LABELS unit)
  endif()
endfunction()

dime_test(dime_core_tests base drip dtn fuzz observer receiver simulator transmitter verifier
  LIBRARIES dime_fuzz_targets dime_observer dime_random_flights dime_transmitter PkgConfig::ldns
    PkgConfig::libsodium rapidcheck ZLIB::ZLIB)

# Unlike the other tests these are optimised, since `./dev flights` runs them by the 100,000.
dime_library(dime_reference_judge
  SOURCES reference/copies.cc reference/heard.cc reference/judge.cc reference/paths.cc reference/tesla.cc
  PUBLIC dime_core)
dime_library(dime_random_flights
  SOURCES flights/flight.cc flights/invariants.cc flights/open_world.cc flights/run.cc
    flights/shrink.cc flights/verdicts.cc
  PUBLIC dime_receiver dime_reference_judge dime_simulator dime_verifier)
dime_program(dime_flights SOURCES flights/main.cc flights/signature_cache.cc
  LIBRARIES dime_random_flights)
target_link_options(dime_flights PRIVATE -Wl,--wrap=crypto_sign_ed25519_verify_detached)
add_test(NAME invariants COMMAND dime_flights 3000)
set_tests_properties(invariants PROPERTIES TIMEOUT 900)
dime_test_needs(invariants dime_flights)
# These later flights are of rare kinds, which the first 3,000 lack.
foreach(seed 40485 124440 132089 139697 150186 154987 159720)
  add_test(NAME invariants.${seed} COMMAND dime_flights 1 ${seed})
endforeach()

if(DIME_CORE_ONLY)
  return()
endif()
dime_test(dime_service_tests services
  LIBRARIES dime_random_flights dime_service_fuzz_targets dime_verifier_service
    dime_verifier_stubs)
dime_test(dime_registry_tests registry TOGETHER LIBRARIES dime_child_processes dime_registry_service)

# Debian's own Python, which has the packages that ./dev installs.
find_program(PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)
file(GLOB end_to_end CONFIGURE_DEPENDS e2e/test_*.py)
foreach(path ${end_to_end})
  cmake_path(GET path STEM name)
  add_test(NAME e2e.${name} COMMAND ${PYTHON} -B -m unittest -v ${name}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/e2e)
  set_tests_properties(e2e.${name} PROPERTIES TIMEOUT 900 COST 100
    ENVIRONMENT DIME_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  dime_test_needs(e2e.${name} dime dime-registry dime-verifier)
endforeach()
foreach(name test_observer test_packages)
  dime_test_needs(e2e.${name} manuals observer_libraries)
endforeach()
# `./dev sanitize` runs these against sanitized servers.
set_tests_properties(e2e.test_acme e2e.test_apps e2e.test_cluster e2e.test_database e2e.test_dtn
  e2e.test_dynamic_update e2e.test_feed e2e.test_forward e2e.test_http e2e.test_life_cycle
  e2e.test_limits e2e.test_owners e2e.test_receivers e2e.test_registry e2e.test_registry_http e2e.test_sign_in e2e.test_site
  e2e.test_takeover e2e.test_verifier PROPERTIES LABELS servers)
# They start many servers, and leave no core for another test.
set_tests_properties(e2e.test_cluster e2e.test_hierarchy PROPERTIES RUN_SERIAL ON)
