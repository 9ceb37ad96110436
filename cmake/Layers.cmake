# Replaces a list of sources by one file that includes them all. Most of the time to compile or lint
# a file goes into the libraries' headers, so this is several times quicker. clang's static analyser
# follows such includes only from a file that has "UnifiedSource" in its name.
function(unify name list)
  if(MPLS_UNIFIED)
    list(TRANSFORM ${list} REPLACE "(.+)" "#include \"\\1\"  // NOLINT\n" OUTPUT_VARIABLE lines)
    string(CONCAT text ${lines})
    set(file ${PROJECT_BINARY_DIR}/generated/UnifiedSource-${name}.cpp)
    file(CONFIGURE OUTPUT ${file} CONTENT "${text}")
    set(${list} ${file} PARENT_SCOPE)
  endif()
endfunction()

# Reading the model's headers, with the libraries' that they include, is a fifth of the time to
# compile a folder. The targets must link with the model.
function(precompile_model)
  if(MPLS_UNIFIED)
    foreach(target IN LISTS ARGN)
      target_precompile_headers(${target} REUSE_FROM model)
    endforeach()
  endif()
endfunction()

# Each folder of src/ is a library that sees only the headers of the folders it names. include/
# as a whole is on nobody's path, so a forbidden #include fails to compile.
function(add_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "PUBLIC;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  unify(${name} sources)
  set(view ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/${name} ${view}/${name} SYMBOLIC)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${view} PRIVATE ${PROJECT_SOURCE_DIR}/src/${name})
  target_link_libraries(${name} PUBLIC ${layer_PUBLIC} PRIVATE ${layer_PRIVATE})
endfunction()
