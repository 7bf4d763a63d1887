set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# Otherwise GCC inlines no function of a library that is not declared inline.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)

# Each library is compiled as one file. That parses Abseil, Protobuf and gRPC once for it, and lets
# GCC inline across the dozen files that a frame passes through. It means that names in unnamed
# namespaces must differ within a library.
option(CMAKE_UNITY_BUILD "Compile several files as one" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD AND NOT CMAKE_CROSSCOMPILING)
  add_link_options(-fuse-ld=mold)
endif()

# These programs read what anyone can broadcast, so bounds checks stay on in every build.
add_compile_definitions(_GLIBCXX_ASSERTIONS)
if(EMSCRIPTEN)
  add_compile_definitions(_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_FAST)
  add_compile_options(-fwasm-exceptions)
  add_link_options(-fwasm-exceptions)
else()
  add_compile_options(-fstack-protector-strong)
  add_link_options(-Wl,-z,relro,-z,now -Wl,--as-needed)
endif()
if(DIME_SANITIZE)
  add_compile_options(-fsanitize=${DIME_SANITIZE} -fno-sanitize-recover=all -g1 -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${DIME_SANITIZE})
endif()
if(DIME_FUZZERS)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Designated initialisers leave fields at their defaults on purpose.
set(DIME_WARNINGS -Wall -Wextra -Wno-missing-field-initializers)
if(DIME_WERROR)
  list(APPEND DIME_WARNINGS -Werror)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 raises these inside std::optional and std::string where nothing is wrong.
  list(APPEND DIME_WARNINGS -Wno-maybe-uninitialized -Wno-restrict)
  # Boost.Asio has fences, which ThreadSanitizer ignores. That can add a report, but hides none.
  if(DIME_SANITIZE STREQUAL "thread")
    list(APPEND DIME_WARNINGS -Wno-tsan)
  endif()
endif()

# dime_optimise(LEVEL TARGET...) overrides the release build's -O2. Most code takes little of the
# time, and -O1 compiles it a third faster.
function(dime_optimise level)
  foreach(target ${ARGN})
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>)
  endforeach()
endfunction()

# dime_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...])
function(dime_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${name} PRIVATE ${DIME_WARNINGS})
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# dime_program(NAME SOURCES ... LIBRARIES ...)
function(dime_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_compile_options(${name} PRIVATE ${DIME_WARNINGS})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES})
endfunction()
