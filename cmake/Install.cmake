# All of it goes under the prefix. systemd looks in /usr/local as it does in /usr.
include(GNUInstallDirs)
set(data ${CMAKE_INSTALL_DATADIR})

install(TARGETS mplsctl DESTINATION ${CMAKE_INSTALL_BINDIR})
install(TARGETS mpls-agentd DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(PROGRAMS packaging/mpls-agentd-connect DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(FILES conf/mplsctl.bash DESTINATION ${data}/bash-completion/completions RENAME mplsctl)

# Not Net-SNMP's folder of MIBs: some of these are excerpts, and would hide a user's whole modules.
install(DIRECTORY mibs conf/prometheus DESTINATION ${data}/mpls-agentd)
install(FILES conf/mpls-agentd.conf conf/snmpd.conf systemd/standalone.conf conf/rt_protos.conf
        DESTINATION ${data}/mpls-agentd/examples)

install(FILES man/mplsctl.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES man/mpls-agentd.conf.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
install(FILES man/mpls-agentd.8 man/mpls-agentd-connect.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# So that the manual's links to the tree's folders lead to what is installed of them.
file(RELATIVE_PATH shared ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_FULL_DATADIR}/mpls-agentd)
set(links ${PROJECT_BINARY_DIR}/links)
file(MAKE_DIRECTORY ${links})
file(CREATE_LINK ${shared}/mibs ${links}/mibs SYMBOLIC)
file(CREATE_LINK ${shared}/examples ${links}/conf SYMBOLIC)
file(CREATE_LINK ${shared}/examples ${links}/systemd SYMBOLIC)
file(CREATE_LINK ../prometheus ${links}/prometheus SYMBOLIC)
install(FILES ${links}/mibs ${links}/conf ${links}/systemd DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${links}/prometheus DESTINATION ${data}/mpls-agentd/examples)

install(FILES systemd/mpls-agentd.service DESTINATION lib/systemd/system)
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME mpls-agentd.conf)
install(FILES systemd/modules-load.conf DESTINATION lib/modules-load.d RENAME mpls-agentd.conf)
