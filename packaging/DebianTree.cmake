# Run by cpack once it has installed into its staging folder: adds what Debian's policy asks for.
set(root ${CPACK_TEMPORARY_DIRECTORY})
set(docs ${root}/usr/share/doc/mpls-agentd)

# Debian 12 wants units in /lib, and later releases forbid that.
file(READ /etc/debian_version release)
if(release MATCHES "^(12|bookworm)")
  file(MAKE_DIRECTORY ${root}/lib)
  file(RENAME ${root}/usr/lib/systemd ${root}/lib/systemd)
endif()

# Debian 12's iproute2 reads names of route protocols only from /etc.
configure_file(${root}/usr/share/mpls-agentd/examples/rt_protos.conf
               ${root}/etc/iproute2/rt_protos.d/mpls-agentd.conf COPYONLY)

configure_file(${CPACK_RESOURCE_FILE_LICENSE} ${docs}/copyright COPYONLY)
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file(${CMAKE_CURRENT_LIST_DIR}/changelog.in ${docs}/changelog @ONLY)

file(GLOB pages ${root}/usr/share/man/*/*)
execute_process(COMMAND gzip -9n ${pages} ${docs}/changelog COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND chmod -R u=rwX,go=rX ${root} COMMAND_ERROR_IS_FATAL ANY)
