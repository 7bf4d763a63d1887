# core.js and core.wasm of the npm package. `./dev wasm` builds them.
file(STRINGS ../observer.h declarations REGEX "^[a-z].*dime_observer_[a-z_]+\\(")
string(REGEX MATCHALL "dime_observer_[a-z_]+" functions "${declarations}")
list(JOIN functions ",_" functions)

add_executable(core $<TARGET_OBJECTS:dime_observer_parts>)
set_target_properties(core PROPERTIES LINKER_LANGUAGE CXX)
target_link_libraries(core PRIVATE absl::str_format dime_core dime_radio)
add_dependencies(core dime_observer_parts)
# Node.js is left out of ENVIRONMENT, so that no bundler meets its modules. It is handed the bytes.
target_link_options(core PRIVATE --no-entry -sMODULARIZE -sEXPORT_ES6 -sENVIRONMENT=web,worker
  -sALLOW_MEMORY_GROWTH -sWASM_BIGINT -sFILESYSTEM=0 -sDYNAMIC_EXECUTION=0 -sSTACK_SIZE=1MB
  -sEXPORTED_FUNCTIONS=_malloc,_free,_${functions} -sEXPORTED_RUNTIME_METHODS=HEAPU8,UTF8ToString)
