# shellcheck shell=bash
# The "package" suite of scripts/test. Sourced, not run.
: "${top:?}"

# Installs the last commit under $1/usr/local as a user would, from a git URL, and removes the clone.
install_from_clone() {
  local clone=$1.clone
  git clone --quiet "file://$top" "$clone"
  cmake -S "$clone" -B "$clone/build" -G Ninja -DCMAKE_BUILD_TYPE=None >/dev/null
  cmake --build "$clone/build" --parallel "$(nproc)" >/dev/null
  DESTDIR=$1 cmake --install "$clone/build" >/dev/null
  rm -rf "$clone"
}

# make_disk IMAGE PACKAGE: a minimal Debian, in which apt has to find what the package depends on.
make_disk() {
  local root=$1.root release
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  as_root mmdebstrap --quiet --variant=apt --mode=root \
    --include=systemd,dbus,kmod,snmpd,iproute2,python3-pytest \
    --customize-hook="echo 127.0.0.1 localhost >'$root/etc/hosts'" \
    --customize-hook="upload '$2' /root/mpls-agentd.deb" \
    --customize-hook="chroot '$root' apt-get install -qq --no-install-recommends /root/mpls-agentd.deb >/dev/null" \
    "$release" "$root"
  truncate --size 1G "$1"
  as_root mke2fs -q -t ext4 -d "$root" "$1"
}

suite_package() (
  work=$top/build/package-suite
  need_packages lintian mmdebstrap e2fsprogs git
  package=$("$top/scripts/package")
  lintian --allow-root --fail-on error,warning "$package"

  as_root rm -rf --one-file-system "$work"
  mkdir "$work"
  trap 'as_root rm -rf --one-file-system "$work"' EXIT # much of it is root's
  install_from_clone "$work/installed"
  make_disk "$work/disk" "$package"
  "$top/scripts/vm" --disk "$work/disk" env MPLS_INSTALLED="/host$work/installed" \
    /usr/bin/python3 -B -m pytest -c test/system/pytest.ini --exitfirst test/system/service "$@"
)
