# shellcheck shell=bash
# What the scripts share. Sourced, not run.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export PATH=$PATH:/usr/sbin:/sbin

# shellcheck source=scripts/lib/toolchain.sh
source "$top/scripts/lib/toolchain.sh"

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

# Installs those of the named packages that are missing.
need_packages() {
  local package installed missing=()
  command -v dpkg-query >/dev/null || die "this installs Debian packages; elsewhere, see docs/development.md"
  installed=$(dpkg-query -W -f ' ${Package}=${db:Status-Status} ' "$@" 2>/dev/null) || true
  for package in "$@"; do
    [[ $installed == *" $package=installed "* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "Installing: ${missing[*]}"
  update_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
    -o Dpkg::Use-Pty=0 -o DPkg::Lock::Timeout=600 "${missing[@]}" >/dev/null
}

# Once for a script and all that it runs.
update_package_lists() {
  [[ -n ${MPLS_LISTS_ARE_FRESH-} ]] || as_root apt-get update -qq
  export MPLS_LISTS_ARE_FRESH=1
}

# Sets the variable named $1 to a folder that holds the programs of a package. Installing snmpd, FRR
# or Prometheus would start a service on the machine, so those are only unpacked, under build/.
unpack_package() {
  local package=$2 folder=$top/build/packages/$2
  if [[ ! -e $folder/control ]]; then
    say "Unpacking under build/packages: $package"
    rm -rf "$folder" "$folder.new"
    mkdir -p "$folder.new"
    download_into "$folder.new" "$package"
    dpkg -x "$folder.new"/*.deb "$folder.new"
    dpkg -f "$folder.new"/*.deb >"$folder.new/control"
    rm "$folder.new"/*.deb
    mv "$folder.new" "$folder"
  fi
  printf -v "$1" %s "$folder"
}

# libraries_of FOLDER...: what unpacked programs link with. The names differ from release to release.
libraries_of() {
  sed -n 's/^Depends: /, /p' "${@/%//control}" | grep -oP ', \Klib[a-z0-9.+-]+' | sort -u
}

download_into() {
  local fetch=(apt-get -qq -o APT::Sandbox::User=root download "$2")
  (cd "$1" && "${fetch[@]}" 2>/dev/null) && return
  update_package_lists # the lists may be absent, or name a version that is gone
  (cd "$1" && "${fetch[@]}")
}

need_build_packages() {
  need_packages clang-22 binutils libc6-dev ninja-build make pkg-config libsnmp-dev libmnl-dev libbpf-dev \
    libsqlite3-dev libabsl-dev nlohmann-json3-dev libcap-dev libsystemd-dev libnftables-dev
  need_toolchain
}

# Puts snmpd and snmptrapd on the PATH, with the tools that routers in namespaces need.
need_lab() {
  local snmpd snmptrapd libraries
  unpack_package snmpd snmpd
  unpack_package snmptrapd snmptrapd
  mapfile -t libraries < <(libraries_of "$snmpd" "$snmptrapd")
  need_packages snmp iproute2 iputils-ping mount util-linux "${libraries[@]}" "$@"
  export PATH=$snmpd/usr/sbin:$snmptrapd/usr/sbin:$PATH
}

# Sets MPLS_FRR to a folder that holds FRR.
need_frr() {
  local libraries
  unpack_package MPLS_FRR frr
  mapfile -t libraries < <(libraries_of "$MPLS_FRR")
  need_packages "${libraries[@]}"
}

# Puts nft on the PATH. Its package has a service that would replace the machine's firewall.
need_nft() {
  local nftables libraries
  unpack_package nftables nftables
  mapfile -t libraries < <(libraries_of "$nftables")
  need_packages "${libraries[@]}"
  export PATH=$nftables/usr/sbin:$PATH
}

# Puts prometheus-snmp-exporter on the PATH.
need_exporter() {
  local exporter
  unpack_package exporter prometheus-snmp-exporter
  export PATH=$exporter/usr/bin:$PATH
}

need_promtool() {
  local prometheus package=promtool
  [[ $(</etc/debian_version) != 12* ]] || package=prometheus # which has no package for it alone
  unpack_package prometheus "$package"
  export PATH=$prometheus/usr/bin:$PATH
}

# With huge pages for its heap, clang needs a tenth less time.
compile=(env GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864)

# configure FOLDER [CMAKE_OPTION...]: runs CMake, unless it has run there with these options.
configure() {
  local folder=$top/$1 generator=()
  shift
  [[ ! -e $folder/options || $(<"$folder/options") != "$*" ]] || return 0
  [[ -e $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  # When the compiler changes, CMake starts afresh by itself, and forgets the other options.
  if [[ $* == *-DCMAKE_CXX_COMPILER=* ]]; then rm -f "$folder/CMakeCache.txt" && generator=(-G Ninja); fi
  cmake -S "$top" -B "$folder" "${generator[@]}" "$@" >/dev/null
  echo "$*" >"$folder/options"
}

# build FOLDER [CMAKE_OPTION...] [-- TARGET...]
build() {
  local folder=$1 options=()
  shift
  while (($#)) && [[ $1 != -- ]]; do
    options+=("$1")
    shift
  done
  configure "$folder" "${options[@]}"
  "${compile[@]}" cmake --build "$top/$folder" --parallel "$(nproc)" --target "${@:2}"
}

# The demo, the package and the tests all use this one build. MPLS_WERROR=ON makes its warnings errors.
build_product() { build build ${MPLS_WERROR:+"-DMPLS_WERROR=$MPLS_WERROR"} -- mpls-agentd mplsctl; }

build_optimised() { build build -DMPLS_TESTS=ON -- "$@"; }

# Unoptimised and by clang, which together are several times quicker to compile, and with assertions.
build_sanitized() {
  build build/sanitize "${by_clang[@]}" -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$(gcc_library) -g1" \
    "-DMPLS_MERGED=snmp;tables;oam;dataplane;store" -DMPLS_TESTS=ON -DMPLS_WERROR=ON -DMPLS_SANITIZE=ON -- "$@"
}

need_test_packages() {
  need_build_packages
  need_lab libclang-rt-22-dev lld-22 llvm-22 libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev \
    python3-pytest python3-pytest-xdist python3-yaml smitools ethtool strace procps
  need_nft
}

need_lint_packages() {
  need_packages clang-format-22 clang-tidy-22 shellcheck flake8 mandoc git
}

# when_idle COMMAND...: from now on, this shell runs only in the time that all else leaves over.
when_idle() {
  chrt --idle --pid 0 "$BASHPID"
  "$@"
}

# start_in_background COMMAND...
start_in_background() {
  background_log=$(mktemp)
  set -m # for a process group, by which all of it can be ended
  ("$@") </dev/null &>"$background_log" &
  background=$!
  set +m
  trap 'kill -- "-$background" 2>/dev/null || true; rm "$background_log"' EXIT
}

# Waits for that command, if there is one, and gives its output and its exit status.
finish_background() {
  local status=0
  [[ -n ${background-} ]] || return 0
  wait "$background" || status=$?
  trap - EXIT
  background=
  cat "$background_log"
  rm "$background_log"
  return "$status"
}

# timed TITLE COMMAND...
timed() {
  local start=$SECONDS
  say "== $1"
  "${@:2}"
  say "== $1 passed in $((SECONDS - start)) s"
}

# Debian's Python, whichever comes first on the PATH.
# shellcheck disable=SC2034 # for the scripts that source this
pytest=(/usr/bin/python3 -B -m pytest -c "$top/test/system/pytest.ini")

# Python would take many times as long to compile the tests in the guest, which cannot keep the result.
precompile() {
  local output
  output=$(env -u PYTHONDONTWRITEBYTECODE /usr/bin/python3 -m pytest -c "$top/test/system/pytest.ini" --collect-only "$@") ||
    die "$output"
}

needs_guest() { [[ ! -e /proc/sys/net/mpls || -n ${MPLS_VM_KERNEL-} ]]; }

# on_mpls_kernel [--input] COMMAND...
# Runs a command as root on a kernel with MPLS routing: this one if it has that, else Debian's.
on_mpls_kernel() {
  if needs_guest; then
    "$top/scripts/vm" "$@"
  else
    [[ $1 != --input ]] || shift
    as_root env PATH="$PATH" "$@"
  fi
}
