find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)

# Tests may look inside a layer.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
unify(support support_sources)
add_library(support STATIC ${support_sources})
target_include_directories(support PUBLIC support
                           ../src/dataplane ../src/kernel ../src/oam ../src/snmp ../src/store ../src/tables)
target_link_libraries(support PUBLIC daemon PkgConfig::mnl PkgConfig::bpf PkgConfig::sqlite
                      netsnmpmibs netsnmpagent netsnmp)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cpp)
unify(unit unit_sources)
add_executable(unit-tests ${unit_sources})
target_link_libraries(unit-tests PRIVATE support GTest::gmock_main rapidcheck)
target_compile_definitions(unit-tests PRIVATE MPLS_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
add_test(NAME unit-tests COMMAND unit-tests)

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*_bench.cpp)
unify(bench bench_sources)
add_executable(benchmarks ${bench_sources})
target_link_libraries(benchmarks PRIVATE support benchmark::benchmark_main)
embed_bpf(benchmarks bench/datapath_bench.bpf.c datapath_bench_object.h kDatapathBenchObject)

# What the daemon is measured against, and with. These share no code with it.
add_executable(baseline-agent bench/baseline_agent.cpp bench/baseline_tables.cpp)
target_link_libraries(baseline-agent PRIVATE netsnmpagent netsnmp)
add_executable(load-manager bench/load_manager.cpp)
target_link_libraries(load-manager PRIVATE netsnmp)
set(idle_filter ${PROJECT_BINARY_DIR}/idle_filter.bpf.o)
add_custom_command(
  OUTPUT ${idle_filter}
  COMMAND ${CLANG} -target bpf -std=gnu23 -O2 -I/usr/include/${CMAKE_LIBRARY_ARCHITECTURE}
          -c ${CMAKE_CURRENT_SOURCE_DIR}/bench/idle_filter.bpf.c -o ${idle_filter}
  DEPENDS bench/idle_filter.bpf.c)
add_custom_target(idle-filter ALL DEPENDS ${idle_filter})

# Without libFuzzer the targets are only compiled, so that they do not rot.
add_custom_target(fuzzers)
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*_fuzz.cpp)
foreach(source IN LISTS fuzz_sources)
  string(REGEX REPLACE ".*/(.+)_fuzz\\.cpp" "\\1" name ${source})
  if(MPLS_FUZZ)
    add_executable(${name}-fuzz ${source})
    target_link_options(${name}-fuzz PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name}-fuzz OBJECT ${source})
  endif()
  target_link_libraries(${name}-fuzz PRIVATE support)
  target_compile_definitions(${name}-fuzz PRIVATE MPLS_FUZZ_TARGET=${name}Fuzz)
  add_dependencies(fuzzers ${name}-fuzz)
endforeach()

# Never built. Most of clang-tidy's time goes into the templates that the folders share, so
# scripts/lint gives it the daemon and the tests as one file. What uses netlink stays apart, as
# Linux's headers clash with Net-SNMP's.
if(MPLS_UNIFIED)
  file(GLOB_RECURSE linted CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.cpp support/*.cpp unit/*.cpp bench/*_bench.cpp
       fuzz/*.cpp)
  list(FILTER linted EXCLUDE REGEX "/src/((ctl|kernel)/.*|daemon/main\\.cpp)$|/netlink_fuzz\\.cpp$")
  unify(linted linted)
  add_library(linted OBJECT EXCLUDE_FROM_ALL ${linted})
  target_link_libraries(linted PRIVATE support GTest::gmock_main rapidcheck benchmark::benchmark_main)
  target_include_directories(linted SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
  target_compile_definitions(linted PRIVATE MPLS_FIXTURES="" MPLS_FUZZ_TARGET=setFuzz)
endif()
