# What libdime-observer installs: the shared library, what a program is built with, and Java's part.
install(TARGETS dime_observer LIBRARY COMPONENT observer NAMELINK_COMPONENT observer_dev)
install(TARGETS dime_observer_static COMPONENT observer_dev)
install(FILES observer/observer.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/dime COMPONENT observer_dev)

# Both kinds of package file find the rest from their own place, so an installation can be moved.
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR}
  OUTPUT_VARIABLE includes_from_libraries)
set(static_modules absl_btree absl_flat_hash_map absl_statusor absl_str_format absl_time libcbor
  libcrypto libsodium)
list(JOIN static_modules " " static_modules)
set(static_libraries "-lstdc++ -lm")
if(LIB25519)
  string(APPEND static_libraries " -l25519")
endif()
foreach(file DimeObserverConfig.cmake dime-observer.pc)
  configure_file(observer/${file}.in ${file} @ONLY)
endforeach()
write_basic_package_version_file(DimeObserverConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/DimeObserverConfig.cmake
  ${PROJECT_BINARY_DIR}/DimeObserverConfigVersion.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/DimeObserver COMPONENT observer_dev)
install(FILES ${PROJECT_BINARY_DIR}/dime-observer.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
  COMPONENT observer_dev)

set(CPACK_DEBIAN_OBSERVER_DESCRIPTION "The library that judges Remote ID inside an app.")
set(CPACK_DEBIAN_OBSERVER_PACKAGE_NAME libdime-observer0)
set(CPACK_DEBIAN_OBSERVER_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_OBSERVER_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_OBSERVER_DEV_DESCRIPTION "The C header and the static form of libdime-observer.")
set(CPACK_DEBIAN_OBSERVER_DEV_PACKAGE_DEPENDS
  "libdime-observer0 (= ${PROJECT_VERSION}), ${development_packages}")
set(CPACK_DEBIAN_OBSERVER_DEV_PACKAGE_NAME libdime-observer-dev)
set(CPACK_DEBIAN_OBSERVER_DEV_PACKAGE_SECTION libdevel)

add_custom_target(observer_libraries DEPENDS dime_observer dime_observer_static)
if(TARGET dime_observer_jar)
  add_dependencies(observer_libraries dime_observer_jar dime_observer_jni)
  install(TARGETS dime_observer_jni DESTINATION lib/jni COMPONENT java)
  install_jar(dime_observer_jar DESTINATION ${CMAKE_INSTALL_DATADIR}/java COMPONENT java)
  set(CPACK_DEBIAN_JAVA_DESCRIPTION "The Java binding of libdime-observer.")
  set(CPACK_DEBIAN_JAVA_PACKAGE_NAME libdime-observer-java)
  set(CPACK_DEBIAN_JAVA_PACKAGE_SECTION java)
  set(CPACK_DEBIAN_JAVA_PACKAGE_SHLIBDEPS ON)
endif()
