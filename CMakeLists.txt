cmake_minimum_required(VERSION 3.20)
project(mpls-agentd VERSION 0.1.0 LANGUAGES CXX)

option(MPLS_TESTS "Build the unit tests and benchmarks" OFF)
option(MPLS_WERROR "Treat warnings as errors" OFF)
option(MPLS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Flags of release builds" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wnon-virtual-dtor)
if(MPLS_WERROR)
  add_compile_options(-Werror)
endif()
if(MPLS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(tl-expected REQUIRED)
pkg_check_modules(mnl REQUIRED IMPORTED_TARGET libmnl)
pkg_check_modules(bpf REQUIRED IMPORTED_TARGET libbpf>=1.0)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3)
find_program(CLANG clang REQUIRED)

include(GNUInstallDirs)
include(cmake/Layers.cmake)
add_layer(base PUBLIC fmt::fmt tl::expected Threads::Threads)
add_layer(model PUBLIC fmt::fmt absl::btree absl::function_ref absl::inlined_vector)
add_layer(snmp PUBLIC base absl::function_ref absl::inlined_vector PRIVATE netsnmpagent netsnmp)
add_layer(kernel PUBLIC base model PRIVATE PkgConfig::mnl PkgConfig::bpf)
add_layer(tables PUBLIC model snmp)
add_layer(dataplane PUBLIC model kernel)
add_layer(store PUBLIC base model PRIVATE PkgConfig::sqlite)
add_layer(daemon PUBLIC dataplane snmp store tables)

add_executable(mpls-agentd src/daemon/main.cpp)
target_link_libraries(mpls-agentd PRIVATE daemon)
target_compile_definitions(mpls-agentd PRIVATE MPLS_AGENTD_VERSION="${PROJECT_VERSION}")

# The eBPF programs are compiled by clang and carried inside the daemon.
set(generated ${PROJECT_BINARY_DIR}/generated)
file(GLOB bpf_headers src/kernel/*.bpf.h)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${generated}/meter_object.h
  COMMAND ${CLANG} -target bpf -O2 -g -Wall -Wextra $<$<BOOL:${MPLS_WERROR}>:-Werror>
          -I/usr/include/${CMAKE_LIBRARY_ARCHITECTURE} -fdebug-prefix-map=${PROJECT_SOURCE_DIR}=.
          -c ${PROJECT_SOURCE_DIR}/src/kernel/meter.bpf.c -o ${generated}/meter.bpf.o
  COMMAND ${CMAKE_COMMAND} -DINPUT=${generated}/meter.bpf.o -DOUTPUT=${generated}/meter_object.h
          -DNAME=kMeterObject -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS src/kernel/meter.bpf.c src/kernel/meter_layout.h ${bpf_headers} cmake/Embed.cmake
  COMMAND_EXPAND_LISTS)
target_sources(kernel PRIVATE ${generated}/meter_object.h)
target_include_directories(kernel SYSTEM PRIVATE ${generated})

install(TARGETS mpls-agentd DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(DIRECTORY mibs DESTINATION ${CMAKE_INSTALL_DATADIR}/mpls-agentd)

if(MPLS_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
