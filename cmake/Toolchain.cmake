# The code needs GCC 16's C++ library, whichever compiler reads it.
include(CheckSourceCompiles)
check_source_compiles(CXX [[
  #include <version>
  static_assert(_GLIBCXX_RELEASE >= 16);
  int main() {}
]] MPLS_HAS_LIBSTDCXX_16)
if(NOT MPLS_HAS_LIBSTDCXX_16)
  unset(MPLS_HAS_LIBSTDCXX_16 CACHE)
  message(FATAL_ERROR "mpls-agentd needs GCC 16 or later, or clang 22 with that GCC's C++ library. "
                      "The compiler is ${CMAKE_CXX_COMPILER}, version ${CMAKE_CXX_COMPILER_VERSION}.")
endif()

# That library is newer than Debian's own, and may be where the dynamic linker does not look.
separate_arguments(flags UNIX_COMMAND "${CMAKE_CXX_FLAGS}")
execute_process(COMMAND ${CMAKE_CXX_COMPILER} ${flags} -print-file-name=libstdc++.so
                OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
file(REAL_PATH ${runtime} runtime)
cmake_path(GET runtime PARENT_PATH CMAKE_BUILD_RPATH)

# The programs that are installed carry the library in them, so that a router needs no GCC 16.
function(link_runtime_into)
  if(NOT MPLS_STATIC_RUNTIME OR MPLS_SANITIZE)
    return()
  endif()
  set_property(TARGET ${ARGN} APPEND PROPERTY LINK_OPTIONS -static-libstdc++ -static-libgcc
               LINKER:--as-needed,--gc-sections)
  set_property(TARGET ${ARGN} PROPERTY SKIP_BUILD_RPATH ON)
  # Abseil's shared libraries would load the system's C++ library beside it.
  get_directory_property(libraries IMPORTED_TARGETS)
  list(FILTER libraries INCLUDE REGEX "^absl::")
  foreach(library IN LISTS libraries)
    get_target_property(shared ${library} IMPORTED_LOCATION_NONE)
    string(REGEX REPLACE "\\.so[.0-9]*$" .a archive ${shared})
    if(EXISTS ${archive})
      set_property(TARGET ${library} PROPERTY IMPORTED_LOCATION_NONE ${archive})
    endif()
  endforeach()
endfunction()
