cmake_minimum_required(VERSION 4.4)
project(mpls-agentd VERSION 0.2.0 LANGUAGES CXX)

option(MPLS_TESTS "Build the unit tests and benchmarks" OFF)
option(MPLS_UNIFIED "Compile each folder as one file; turn off for an editor's sake" ON)
option(MPLS_WERROR "Treat warnings as errors" OFF)
option(MPLS_STATIC_RUNTIME "Link the C++ library into the programs; turn off where the system has GCC 16's" ON)
option(MPLS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(MPLS_FUZZ "Build the libFuzzer targets; needs clang++ and MPLS_TESTS" OFF)

include(cmake/Toolchain.cmake)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The work is in many small functions across the layers, and gains much from being inlined.
if(CMAKE_BUILD_TYPE STREQUAL Release)
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE OUTPUT why_not)
endif()
# As Debian builds its packages. -O3 takes much longer to compile.
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and it would read each file twice
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wnon-virtual-dtor)
# GCC objects when an InlinedVector copies the spare part of its buffer along with the rest.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
# Debian 12's Abseil includes <ciso646>, which has a #warning since C++20.
add_compile_options(-Wno-cpp)
# GCC then collects its own garbage less often, which saves time.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1048576>)
add_link_options($<$<AND:$<CXX_COMPILER_ID:GNU>,$<CONFIG:Release>>:-flto=auto>)
add_link_options(LINKER:-z,relro,-z,now)
if(MPLS_WERROR)
  add_compile_options(-Werror)
  add_link_options(-Werror)  # with link-time optimisation, the linker compiles
endif()
if(MPLS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_compile_options(
    $<$<CXX_COMPILER_ID:Clang>:-fsanitize-ignorelist=${PROJECT_SOURCE_DIR}/test/sanitizer_ignorelist.txt>)
  # Relocating so large a program would slow down each of the tests' many starts.
  add_compile_options(-fno-pie)
  add_link_options(-fsanitize=address,undefined -no-pie)
endif()
if(MPLS_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
pkg_check_modules(mnl REQUIRED IMPORTED_TARGET libmnl)
pkg_check_modules(bpf REQUIRED IMPORTED_TARGET libbpf>=1.0)
pkg_check_modules(nftables REQUIRED IMPORTED_TARGET libnftables)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(cap REQUIRED IMPORTED_TARGET libcap)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)

include(cmake/Bpf.cmake)
include(cmake/Layers.cmake)

add_layer(base PUBLIC Threads::Threads)
add_layer(model PUBLIC base absl::btree absl::function_ref absl::inlined_vector)
add_layer(snmp PUBLIC base absl::function_ref absl::inlined_vector
          PRIVATE netsnmpmibs netsnmpagent netsnmp)
add_layer(kernel PUBLIC base model PRIVATE PkgConfig::mnl PkgConfig::bpf PkgConfig::nftables)
embed_bpf(kernel src/kernel/bpf/programs.bpf.c bpf_object.h kBpfObject)
add_layer(tables PUBLIC model snmp)
add_layer(oam PUBLIC base model kernel)
add_layer(dataplane PUBLIC model kernel oam)
add_layer(store PUBLIC base model PRIVATE PkgConfig::sqlite)
add_layer(grammar PUBLIC model)
add_layer(daemon PUBLIC dataplane grammar snmp store tables
          PRIVATE PkgConfig::cap PkgConfig::systemd nlohmann_json::nlohmann_json)

add_executable(mpls-agentd src/daemon/main.cpp)
target_link_libraries(mpls-agentd PRIVATE daemon)
target_compile_definitions(mpls-agentd PRIVATE MPLS_AGENTD_VERSION="${PROJECT_VERSION}")

file(GLOB_RECURSE ctl_sources CONFIGURE_DEPENDS src/ctl/*.cpp)
unify(ctl ctl_sources)
add_executable(mplsctl ${ctl_sources})
target_include_directories(mplsctl PRIVATE src/ctl)
target_compile_options(mplsctl PRIVATE $<$<CONFIG:Release>:-Os>)  # it mostly waits for the agent
target_link_libraries(mplsctl PRIVATE base grammar netsnmp nlohmann_json::nlohmann_json)
target_compile_definitions(mplsctl PRIVATE MPLS_AGENTD_VERSION="${PROJECT_VERSION}")

link_runtime_into(mpls-agentd mplsctl)

include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(MPLS_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
