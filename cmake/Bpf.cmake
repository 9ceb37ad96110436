find_program(CLANG NAMES clang-22 clang REQUIRED)

# Compiles eBPF programs with clang, and gives `target` a header that holds them as `constant`.
function(embed_bpf target source header constant)
  set(folder ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${folder})
  add_custom_command(
    OUTPUT ${folder}/${header}
    COMMAND ${CLANG} -target bpf -mcpu=v3 -std=gnu23 -O2 -g -Wall -Wextra $<$<BOOL:${MPLS_WERROR}>:-Werror>
            -I/usr/include/${CMAKE_LIBRARY_ARCHITECTURE} -I${PROJECT_SOURCE_DIR}/src/kernel
            -fdebug-prefix-map=${PROJECT_SOURCE_DIR}=. -MD -MT ${folder}/${header}
            -MF ${folder}/${header}.d -c ${CMAKE_CURRENT_SOURCE_DIR}/${source}
            -o ${folder}/${header}.o
    COMMAND ${CMAKE_COMMAND} -DINPUT=${folder}/${header}.o -DOUTPUT=${folder}/${header}
            -DNAME=${constant} -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    DEPENDS ${source} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    DEPFILE ${folder}/${header}.d
    COMMAND_EXPAND_LISTS)
  # A target of its own, so that clang-tidy can have the header without any C++ being compiled.
  add_custom_target(${target}-bpf DEPENDS ${folder}/${header})
  add_dependencies(${target} ${target}-bpf)
  target_include_directories(${target} SYSTEM PRIVATE ${folder})
endfunction()
