# shellcheck shell=bash
# Makes the kernel and the initramfs that scripts/vm boots. Sourced, not run.
: "${top:?}"

# The release's own kernel, or the one of version MPLS_VM_KERNEL.
kernel_package() {
  LC_ALL=C apt-cache depends linux-image-amd64 ${MPLS_VM_KERNEL:+"linux-image-$MPLS_VM_KERNEL-amd64"} 2>/dev/null |
    awk -v start="linux-image-${MPLS_VM_KERNEL:+$MPLS_VM_KERNEL.}" \
      '$1 == "Depends:" && index($2, start) == 1 && !found++ { print $2 }'
}

# unpack_image IMAGE: prints the ELF file in a bzImage, which the guest would take seconds to unpack.
unpack_image() {
  local sectors offset length
  read -r sectors < <(od -An -tu1 -j 0x1f1 -N 1 "$1")
  read -r offset length < <(od -An -tu4 -j 0x248 -N 8 "$1")
  # The last four bytes are a size, and no part of the stream. zstd reads xz too.
  dd if="$1" iflag=skip_bytes,count_bytes skip=$(((sectors + 1) * 512 + offset)) count=$((length - 4)) bs=1M status=none |
    zstd -dc
}

# copy_modules FOLDER MODULE...: with all that they need, uncompressed, and numbered in the order to load them.
copy_modules() {
  local place module name
  mkdir -p "$1"
  modprobe -d "$kernel" -S "$release" -C /dev/null --show-depends -a "${@:2}" |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | nl -n rz -w 2 | while read -r place module; do
    name=${module##*/}
    compgen -G "$1/../*/*-${name%.xz}" >/dev/null || xz -dcf "$module" >"$1/$place-${name%.xz}"
  done
}

prepare_guest() {
  local kernel release
  [[ -n $(kernel_package) ]] || update_package_lists
  [[ -n $(kernel_package) ]] || die "this release of Debian has no Linux ${MPLS_VM_KERNEL:-for amd64}"
  unpack_package kernel "$(kernel_package)"
  [[ -e $kernel/lib ]] || ln -s usr/lib "$kernel/lib"
  release=$(basename "$kernel"/lib/modules/*)
  # depmod would spend most of its time on drivers for hardware that the guest lacks.
  rm -rf "$kernel/lib/modules/$release"/kernel/{sound,drivers/{gpu,iio,infiniband,media,scsi,staging,net/{ethernet,wireless}}}
  depmod -b "$kernel" "$release"
  rm -rf "$guest"
  mkdir -p "$guest/initramfs/bin"
  cp /bin/busybox "$guest/initramfs/bin/"
  cp "$top/scripts/lib/guest-init" "$guest/initramfs/init"
  # Just what it takes to mount the host's files or a disk.
  copy_modules "$guest/initramfs/modules/always" virtio_pci virtio_console 9pnet_virtio 9p
  copy_modules "$guest/initramfs/modules/disk" virtio_blk crc32c_generic ext4
  unpack_image "$kernel/boot/vmlinuz-$release" >"$guest/vmlinux"
  ln -sr "$kernel" "$guest/kernel"
  (cd "$guest/initramfs" && find . | cpio --quiet -o -H newc) >"$guest/initrd.new"
  mv "$guest/initrd.new" "$guest/initrd"
}

# Sets `guest` to a folder with vmlinux, initrd, and the kernel's package as "kernel".
need_guest() {
  need_packages qemu-system-x86 busybox-static cpio kmod xz-utils zstd mount iproute2
  guest=$top/build/guest/linux${MPLS_VM_KERNEL:+-$MPLS_VM_KERNEL}
  [[ $guest/initrd -nt $top/scripts/lib/guest-init && -d $guest/kernel ]] || prepare_guest
}
