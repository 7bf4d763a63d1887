dime_library(dime_fuzz_targets SOURCES enrolment_targets.cc seeds.cc targets.cc trust_targets.cc
  PUBLIC dime_receiver dime_registry dime_simulator dime_verifier)
if(DIME_CORE_ONLY)
  return()
endif()
dime_library(dime_service_fuzz_targets SOURCES service_targets.cc
  PUBLIC dime_api dime_trust_sources PRIVATE nlohmann_json::nlohmann_json)
dime_optimise(0 dime_service_fuzz_targets)
dime_program(write_fuzz_seeds SOURCES write_seeds.cc
  LIBRARIES dime_fuzz_targets dime_service_fuzz_targets)
if(NOT DIME_FUZZERS)
  return()
endif()

add_custom_target(fuzzers DEPENDS write_fuzz_seeds)

foreach(name adsb airspace bundle capture certificate dns_backend jws message packet peers record request
    text token trust_bundle)
  dime_program(fuzz_${name} SOURCES entry.cc LIBRARIES dime_fuzz_targets dime_service_fuzz_targets)
  target_compile_definitions(fuzz_${name} PRIVATE DIME_FUZZ_TARGET=${name})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${name})
endforeach()
