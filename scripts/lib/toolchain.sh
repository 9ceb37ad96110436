# shellcheck shell=bash
# Finds GCC 16 and CMake 4.4, which no release of Debian has yet. Sourced by common.sh, not run.
: "${top:?}"

toolchain=$top/build/toolchain
[[ ! -d $toolchain/commands ]] || export PATH=$toolchain/commands:$PATH

# is_at_least VERSION COMMAND...: whether the first number that the command prints is that high.
is_at_least() {
  local found
  found=$("${@:2}" 2>/dev/null | grep -oP '\d+(\.\d+)*' | sed -n 1p) || return 1
  printf '%s\n' "$1" "$found" | sort --version-sort --check=quiet
}

has_toolchain() { is_at_least 16 g++ -dumpversion && is_at_least 4.4 cmake --version; }

# conda-forge's GCC is made to build against a C library of its own. Here it must use Debian's.
install_toolchain() {
  local tool arch triplet
  arch=$(uname -m)
  triplet=$arch-conda-linux-gnu
  say "Installing GCC 16 and CMake 4.4 from conda-forge under build/toolchain"
  rm -rf "$toolchain"
  micromamba create --quiet --yes --no-rc --root-prefix "$toolchain/cache" --prefix "$toolchain/conda" \
    --override-channels --channel conda-forge "gxx_impl_linux-${arch#x86_}=16" cmake=4.4 >/dev/null
  rm -rf "$toolchain/cache" "$toolchain/conda/$triplet/sysroot"
  rm -f "$toolchain/conda/lib/gcc/$triplet"/*/specs # which would put this folder in each program's RPATH
  mkdir "$toolchain/new"
  for tool in gcc g++ c++; do
    printf '#!/usr/bin/env bash\nexec %q --sysroot=/ -B%q -idirafter %q "$@"\n' "$toolchain/conda/bin/$triplet-$tool" \
      "/usr/lib/$arch-linux-gnu" "/usr/include/$arch-linux-gnu" >"$toolchain/new/$tool"
    chmod +x "$toolchain/new/$tool"
  done
  for tool in gcc-ar gcc-ranlib; do ln -s "../conda/bin/$triplet-$tool" "$toolchain/new/$tool"; done
  ln -s ../conda/bin/{cmake,cpack,ctest} "$toolchain/new/"
  mv "$toolchain/new" "$toolchain/commands"
  export PATH=$toolchain/commands:$PATH
}

need_toolchain() {
  has_toolchain && return
  command -v micromamba >/dev/null ||
    die "this needs GCC 16 as g++ and CMake 4.4 as cmake. Put them on the PATH, or else micromamba, with which the script installs them under build/"
  install_toolchain
}

# Prints the flag with which clang takes the C++ library of that GCC, and not Debian's.
gcc_library() { echo "--gcc-install-dir=$(dirname "$(g++ -print-libgcc-file-name)")"; }

# shellcheck disable=SC2034 # for the scripts that source this
by_clang=(-DCMAKE_CXX_COMPILER=clang++-22 -DCMAKE_LINKER_TYPE=LLD)
