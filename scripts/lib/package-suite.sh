# shellcheck shell=bash
# The "package" and "upgrade" suites of scripts/test. Sourced, not run.
: "${top:?}"

# The last commit of version 0.1.0.
old_commit=47b1dc7

# Fails if the programs were built from a file that a clone would lack.
check_sources_are_tracked() {
  local used untracked
  used=$(ninja -C build -t deps | sed -n 's/^ \+//p' | sort -u | (cd build && xargs -d '\n' realpath -m --relative-base=..) |
    grep -vE '^(/|build/)' | sort -u)
  untracked=$(comm -23 - <(git ls-files | sort) <<<"$used" | while read -r file; do [[ ! -e $file ]] || echo "$file"; done)
  [[ -z $untracked ]] || die "the build uses files that git does not track: $untracked"
}

# Installs the last commit under $1/usr/local as a user would, from a git URL, and removes the clone.
# Its two programs are those that are built already; scripts/systems compiles a clone.
install_from_clone() {
  local clone=$1.clone
  check_sources_are_tracked
  git -c advice.detachedHead=false clone --quiet "file://$top" "$clone"
  cmake -S "$clone" -B "$clone/build" >/dev/null
  cp build/mpls-agentd build/mplsctl "$clone/build/"
  DESTDIR=$1 cmake --install "$clone/build" >/dev/null
  rm -rf "$clone"
}

# make_disk IMAGE PACKAGE [EXTRA_PACKAGE]: a minimal Debian, in which apt has to find what the package depends on.
make_disk() {
  local root=$1.root release
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  as_root mmdebstrap --quiet --variant=apt --mode=root --dpkgopt=force-unsafe-io \
    --include="systemd,dbus,kmod,snmpd,iproute2,python3-pytest${3:+,$3}" \
    --customize-hook="echo 127.0.0.1 localhost >'$root/etc/hosts'" \
    --customize-hook="upload '$2' /root/mpls-agentd.deb" \
    --customize-hook="chroot '$root' apt-get install -qq --no-install-recommends /root/mpls-agentd.deb >/dev/null" \
    "$release" "$root"
  truncate --size 1G "$1"
  as_root mke2fs -q -t ext4 -d "$root" "$1"
}

# Sets `work` to an empty folder, which lasts as long as the subshell.
make_work_folder() {
  work=$top/build/$1
  as_root rm -rf --one-file-system "$work"
  mkdir "$work"
  trap 'as_root rm -rf --one-file-system "$work"' EXIT # much of it is root's
}

# Each test is a step of one story, so the first failure ends it.
story=(/usr/bin/python3 -B -m pytest -c test/system/pytest.ini --exitfirst)

suite_package() (
  need_packages lintian mmdebstrap e2fsprogs git
  package=$("$top/scripts/package")
  lintian --allow-root --fail-on error,warning "$package"

  make_work_folder package-suite
  install_from_clone "$work/installed"
  make_disk "$work/disk" "$package"
  MPLS_VM_CPUS=1 "$top/scripts/vm" --disk "$work/disk" env MPLS_INSTALLED="/host$work/installed" \
    "${story[@]}" test/system/service/test_service.py "$@"
)

# Sets `old_package`, which that commit's own script builds the first time.
need_old_package() {
  old_package=$top/build/packages/mpls-agentd-$old_commit.deb
  [[ ! -e $old_package ]] || return 0
  git archive --prefix=old/ "$old_commit" | tar -x -C "$work"
  # It is built as it was released, by Debian's own tools. One of its headers lacks an include that GCC 14 needs.
  mv "$(PATH=/usr/bin:/usr/sbin CXXFLAGS='-include cstdint' "$work/old/scripts/package")" "$old_package"
}

suite_upgrade() (
  need_packages mmdebstrap e2fsprogs git
  package=$("$top/scripts/package")
  make_work_folder upgrade-suite
  need_old_package
  # The guest has no network, from which apt would fetch what only the new version needs.
  make_disk "$work/disk" "$old_package" libnftables1
  "$top/scripts/vm" --disk "$work/disk" --keep env MPLS_PACKAGE="/host$package" \
    "${story[@]}" test/system/service/test_upgrade.py "$@"
  "$top/scripts/vm" --disk "$work/disk" "${story[@]}" test/system/service/test_reboot.py "$@"
)
