# shellcheck shell=bash
# What the scripts share. Sourced, not run.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export PATH=$PATH:/usr/sbin:/sbin

say() { printf '%s\n' "$*" >&2; }

die() {
  say "${0##*/}: $*"
  exit 1
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    command -v sudo >/dev/null || die "this needs root, and there is no sudo: $*"
    sudo "$@"
  fi
}

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# Installs those of the named packages that are missing.
need_packages() {
  local package missing=()
  command -v dpkg-query >/dev/null || die "this installs Debian packages; elsewhere, see docs/development.md"
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "Installing: ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
    "${missing[@]}" >/dev/null
}

# Sets the variable named $1 to a folder that holds the programs of a package. Installing snmpd, FRR
# or Prometheus would start a service on the machine, so those are only unpacked, under build/.
unpack_package() {
  local package=$2 folder=$top/build/packages/$2
  if [[ ! -d $folder ]]; then
    say "Unpacking under build/packages: $package"
    rm -rf "$folder.new"
    mkdir -p "$folder.new"
    download_into "$folder.new" "$package"
    dpkg -x "$folder.new"/*.deb "$folder.new"
    rm "$folder.new"/*.deb
    mv "$folder.new" "$folder"
  fi
  printf -v "$1" %s "$folder"
}

download_into() {
  local fetch=(apt-get -qq -o APT::Sandbox::User=root download "$2")
  (cd "$1" && "${fetch[@]}" 2>/dev/null) && return
  as_root apt-get update -qq # the lists may be absent, or name a version that is gone
  (cd "$1" && "${fetch[@]}")
}

need_build_packages() {
  need_packages g++ clang cmake ninja-build make pkg-config libsnmp-dev libmnl-dev libbpf-dev \
    libsqlite3-dev libfmt-dev libabsl-dev libexpected-dev nlohmann-json3-dev libcap-dev libsystemd-dev
}

# Puts snmpd and snmptrapd on the PATH, with the tools that routers in namespaces need.
need_lab() {
  local snmpd snmptrapd
  need_packages snmp libsnmp40 libnetsnmptrapd40 libwrap0 iproute2 iputils-ping mount util-linux "$@"
  unpack_package snmpd snmpd
  unpack_package snmptrapd snmptrapd
  export PATH=$snmpd/usr/sbin:$snmptrapd/usr/sbin:$PATH
}

# Puts prometheus-snmp-exporter on the PATH.
need_exporter() {
  local exporter
  unpack_package exporter prometheus-snmp-exporter
  export PATH=$exporter/usr/bin:$PATH
}

need_promtool() {
  local prometheus
  unpack_package prometheus prometheus
  export PATH=$prometheus/usr/bin:$PATH
}

# build FOLDER [CMAKE_OPTION...] [-- TARGET...]
build() {
  local folder=$top/$1 options=()
  shift
  while (($#)) && [[ $1 != -- ]]; do
    options+=("$1")
    shift
  done
  [[ -e $folder/CMakeCache.txt ]] || options+=(-G Ninja)
  cmake -S "$top" -B "$folder" "${options[@]}" >/dev/null
  cmake --build "$folder" --parallel "$(nproc)" --target "${@:2}"
}

build_optimised() { build build -DMPLS_TESTS=ON -DMPLS_WERROR=ON -- "$@"; }

# Unoptimised, which is several times quicker to compile, and with assertions.
build_sanitized() {
  build build/sanitize -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-g1 -DMPLS_TESTS=ON \
    -DMPLS_WERROR=ON -DMPLS_SANITIZE=ON -- "$@"
}

need_test_packages() {
  need_build_packages
  need_packages libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev
  need_lab python3-pytest python3-yaml smitools ethtool strace
}

# Debian's Python, whichever comes first on the PATH.
# shellcheck disable=SC2034 # for the scripts that source this
pytest=(/usr/bin/python3 -B -m pytest -c "$top/test/system/pytest.ini")

# on_mpls_kernel [--input] COMMAND...
# Runs a command as root on a kernel with MPLS routing: this one if it has that, else Debian's.
on_mpls_kernel() {
  if [[ -e /proc/sys/net/mpls ]]; then
    [[ $1 != --input ]] || shift
    as_root env PATH="$PATH" "$@"
  else
    "$top/scripts/vm" "$@"
  fi
}
