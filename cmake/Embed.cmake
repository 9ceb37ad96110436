# cmake -DINPUT=file -DOUTPUT=header -DNAME=constant -P Embed.cmake
# Writes a header that holds the file's bytes as a std::array.
file(READ ${INPUT} hex HEX)
file(SIZE ${INPUT} size)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
file(WRITE ${OUTPUT} "#pragma once\n#include <array>\n"
     "alignas(8) inline constexpr std::array<unsigned char, ${size}> ${NAME}{${bytes}};\n")
