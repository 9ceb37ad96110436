# shellcheck shell=bash
# The demo's network, and the commands for looking around in it. Sourced, not run.
#
#   h1 ---- r1 ---- r2 ---- r3 ---- h2
#            \______________/
#
# Each node's links are "west" (ifIndex 11) and "east" (12). The nth link is 10.0.n.0/24, with .1
# at its west end and .2 at its east end. The fifth, "bypass" (13), joins r1 and r3.

nodes=(h1 r1 r2 r3 h2)

# on NODE COMMAND...
on() { ip netns exec "$@"; }

# wait_until COMMAND...
wait_until() {
  local deadline=$((SECONDS + 120))
  until "$@" &>/dev/null; do
    ((SECONDS < deadline)) || { echo "demo: gave up waiting for: $*" >&2 && return 1; }
    sleep 0.1
  done
}

make_network() {
  local node n
  for node in "${nodes[@]}"; do
    ip netns add "$node"
    ip -n "$node" link set lo up
  done
  for n in 1 2 3 4; do
    printf '%s\n' "link add east index 12 up type veth peer name west index 11 netns ${nodes[n]}" \
      "address add 10.0.$n.1/24 dev east" | ip -n "${nodes[n - 1]}" -batch -
    printf '%s\n' "link set west up" "address add 10.0.$n.2/24 dev west" | ip -n "${nodes[n]}" -batch -
  done
  printf '%s\n' "link add bypass index 13 up type veth peer name bypass index 13 netns r3" \
    "address add 10.0.5.1/24 dev bypass" | ip -n r1 -batch -
  # The replies to LSP ping come back by IP, which r2 does not forward.
  printf '%s\n' "link set bypass up" "address add 10.0.5.2/24 dev bypass" \
    "route add 10.0.2.1 via 10.0.5.1" | ip -n r3 -batch -
  ip -n h1 route add default via 10.0.1.2
  ip -n h2 route add default via 10.0.4.1
}

# start_router NODE DAEMON FOLDER
start_router() {
  local node=$1 folder=$3/$1
  mkdir "$folder"
  # r2 switches labels only: it has no route to the hosts, and does not forward IP at all.
  [[ $node == r2 ]] || on "$node" sh -c 'cd /proc/sys/net/ipv4 && echo 1 >ip_forward &&
    echo 0 | tee conf/*/rp_filter >/dev/null'
  printf '%s\n' "master agentx" "agentXSocket $folder/agentx" "rwcommunity demo 127.0.0.1" "rwcommunity demo 10.0.0.0/16" \
    "trap2sink 127.0.0.1:162 demo" >"$folder/snmpd.conf"
  printf '%s\n' "interface "{west,east,bypass} "icmp-errors yes" "lsp-ping yes" >"$folder/mpls-agentd.conf"
  SNMP_PERSISTENT_DIR=$folder/net-snmp on "$node" snmpd -f -C -c "$folder/snmpd.conf" \
    -Lf "$folder/snmpd.log" udp:161 &
  on "$node" "$2" -f -c "$folder/mpls-agentd.conf" -x "$folder/agentx" --state-dir "$folder/state" \
    -Lf "$folder/mpls-agentd.log" &
}

# configure_tools MIBS FOLDER: has the SNMP tools use the demo's community and the project's MIBs.
configure_tools() {
  printf '%s\n' "defVersion 2c" "defCommunity demo" "timeout 10" "mibdirs $1" "mibs ALL" \
    "dontBreakdownOids yes" "suffixPrinting 1" >"$2/snmp.conf"
  export SNMPCONFPATH=$2 SNMP_PERSISTENT_DIR=$2/net-snmp
  unset MIBS MIBDIRS
  mkdir -p "$2/net-snmp/cert_indexes"
}
