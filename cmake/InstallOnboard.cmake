# The package dime-onboard. Its files have the names of the whole package's, so that guides and units
# serve both, and `cmake --install` leaves them out.
set(onboard COMPONENT onboard EXCLUDE_FROM_ALL)
install(TARGETS dime-onboard ${onboard})
# It gets its name only here, because Ninja would take a second file `dime` for the target `dime`.
set(installed "\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}")
install(CODE "file(RENAME \"${installed}/dime-onboard\" \"${installed}/dime\")" ${onboard})
install(FILES ${PROJECT_BINARY_DIR}/onboard/dime.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 ${onboard})
install(FILES deploy/systemd/dime-feed@.service deploy/systemd/dime-transmit.service
  DESTINATION lib/systemd/system ${onboard})
install(FILES deploy/onboard/sysusers.conf RENAME dime.conf DESTINATION lib/sysusers.d ${onboard})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR}-onboard ${onboard})

set(CPACK_DEBIAN_ONBOARD_DESCRIPTION "The dime command with only keygen, session, transmit and feed.")
set(CPACK_DEBIAN_ONBOARD_PACKAGE_CONFLICTS dime)
set(CPACK_DEBIAN_ONBOARD_PACKAGE_CONTROL_EXTRA
  ${PROJECT_SOURCE_DIR}/deploy/onboard/postinst ${PROJECT_SOURCE_DIR}/deploy/onboard/prerm)
set(CPACK_DEBIAN_ONBOARD_PACKAGE_NAME dime-onboard)
set(CPACK_DEBIAN_ONBOARD_PACKAGE_SECTION net)
set(CPACK_DEBIAN_ONBOARD_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_ONBOARD_PACKAGE_SUGGESTS "chrony, gpsd")
