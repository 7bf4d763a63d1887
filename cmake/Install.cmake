# `cmake --install`, and the Debian packages that CPack makes of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(programs dime dime-registry dime-verifier)

# dime_manual(TARGET FILE) writes a man page of the program's own help.
function(dime_manual target file)
  add_custom_command(OUTPUT ${file} DEPENDS ${target} scripts/write-manual
    COMMAND ${PROJECT_SOURCE_DIR}/scripts/write-manual $<TARGET_FILE:${target}> ${file}
      ${CMAKE_CROSSCOMPILING_EMULATOR})
endfunction()
set(manuals "")
foreach(program ${programs})
  dime_manual(${program} ${program}.1.gz)
  list(APPEND manuals ${PROJECT_BINARY_DIR}/${program}.1.gz)
endforeach()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/onboard)
dime_manual(dime-onboard onboard/dime.1.gz)
add_custom_target(manuals ALL DEPENDS ${manuals} ${PROJECT_BINARY_DIR}/onboard/dime.1.gz)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)
install(TARGETS ${programs})
install(FILES ${manuals} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
foreach(program ${programs})
  install(FILES deploy/completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
install(DIRECTORY deploy/systemd/ DESTINATION lib/systemd/system)
install(FILES deploy/sysusers.conf RENAME dime.conf DESTINATION lib/sysusers.d)
install(FILES deploy/dns-role.sql deploy/knot.conf deploy/pdns.conf
  DESTINATION ${CMAKE_INSTALL_DATADIR}/dime)
install(PROGRAMS deploy/set-up-trial DESTINATION ${CMAKE_INSTALL_DATADIR}/dime)
install(DIRECTORY deploy/kubernetes deploy/monitoring DESTINATION ${CMAKE_INSTALL_DATADIR}/dime
  USE_SOURCE_PERMISSIONS)
install(FILES CHANGELOG.md CONTRIBUTING.md LICENSE README.md SECURITY.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# find_package(DimeDrip) gives the target dime::drip.
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/DimeDrip)
set_target_properties(dime_drip PROPERTIES EXPORT_NAME drip)
target_compile_features(dime_drip INTERFACE $<INSTALL_INTERFACE:cxx_std_20>)
write_basic_package_version_file(DimeDripConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS dime_drip EXPORT DimeDrip COMPONENT library
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/dime)
install(DIRECTORY drip DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/dime COMPONENT library
  FILES_MATCHING PATTERN *.h PATTERN internal EXCLUDE)
install(EXPORT DimeDrip NAMESPACE dime:: FILE DimeDripTargets.cmake
  DESTINATION ${package_directory} COMPONENT library)
install(FILES cmake/DimeDripConfig.cmake ${PROJECT_BINARY_DIR}/DimeDripConfigVersion.cmake
  DESTINATION ${package_directory} COMPONENT library)

set(development_packages "libabsl-dev, libcbor-dev, libsodium-dev, libssl-dev, pkg-config")
if(LIB25519)
  string(APPEND development_packages ", lib25519-dev")
endif()
include(cmake/InstallObserver.cmake)
include(cmake/InstallOnboard.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The DIME project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "DRIP registry and verifier for drone Remote ID")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The two servers, and the dime command.")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_CONTROL_EXTRA
  ${PROJECT_SOURCE_DIR}/deploy/postinst ${PROJECT_SOURCE_DIR}/deploy/prerm)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME dime)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SUGGESTS "pdns-backend-remote, postgresql")
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The C++ library of DRIP's formats and cryptography.")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS ${development_packages})
set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libdime-drip-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
include(CPack)
