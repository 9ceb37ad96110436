# shellcheck shell=bash
# Completion of mplsctl for bash. It asks no agent, so it offers no labels or links.

shopt -s extglob

# Sets choices to what may follow the words of "add ftn" or "delete ftn", which come in pairs up to the target.
_mplsctl_ftn() {
  local unused=' in from to proto sport dport dscp ' command=$1
  shift 2
  while (($# > 1)) && [[ $unused == *" $1 "* ]]; do
    unused=${unused/ "$1" / }
    shift 2
  done
  case $command:$#:${1-} in
    add:0:) choices="$unused tunnel out" ;;
    delete:0:) choices=$unused ;;
    *:1:proto) choices='tcp udp sctp icmp icmpv6 gre esp' ;;
    add:3:out) choices=via ;;
  esac
}

# Sets choices to what may follow the target of "ping" or "traceroute".
_mplsctl_probe() {
  case $1:$#:${!#} in
    out:2:* | *:@(tunnel|out|instance|via|from|size)) ;;
    tunnel:2:*) choices='instance from size' ;;
    out:3:*) choices='via from size' ;;
    *:1:*) choices='ldp from size' ;;
    *) choices='from size' ;;
  esac
}

_mplsctl() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=() choices='' at
  for ((at = 1; at < COMP_CWORD; ++at)); do
    case ${COMP_WORDS[at]} in
      -[vculaAxXeEnZrt] | --agent | --interval | --count | --timeout | --p2mp-root | : | =)
        [[ ${COMP_WORDS[at + 1]} != = ]] || ((++at))
        ((++at)) # its value; bash also splits a word at : and =
        ;;
      -*) ;;
      *) words+=("${COMP_WORDS[at]}") ;;
    esac
  done
  case $previous in
    -v) choices='1 2c 3' ;;
    -l) choices='noAuthNoPriv authNoPriv authPriv' ;;
    -a) choices='MD5 SHA SHA-224 SHA-256 SHA-384 SHA-512' ;;
    -x) choices='DES AES AES-192 AES-256' ;;
    -[cuAXeEnZrt] | --agent | --interval | --count | --timeout | --p2mp-root | : | =) ;;
    *)
      case $current:${words[*]} in
        -*) choices='--agent --json --persistent --dry-run --interval --count --timeout --dot --p2mp-root --help --version' ;;
        *:) choices='show add delete tunnel top trace ping traceroute' ;;
        *:show) choices='lfib ftn interfaces tunnels p2mp' ;;
        *:add | *:delete) choices='in ftn' ;;
        *:@(add|delete)' ftn'*) _mplsctl_ftn "${words[@]}" ;;
        *:tunnel) choices='add delete' ;;
        *:ping | *:traceroute) choices='tunnel out' ;;
        *:@(ping|traceroute)' '*) _mplsctl_probe "${words[@]:1}" ;;
        *:*' '@(in|out|via|from|to|check) | *:*' check '* | *:'tunnel add' | *:'tunnel delete'*) ;;
        *:*' out '+([! ])) choices=pop ;;
        *:'tunnel add '+([! ])) choices=from ;;
        *:'tunnel add '*' from '+([! ])) choices=to ;;
        *:'tunnel add '*' out '+([! ])' '+([! ])) choices='out via backup check' ;;
        *:'tunnel add '*' via '+([! ])) choices='out backup check' ;;
        *:'tunnel add '*) choices=out ;;
        *:@(add|delete)' in '[!0-9]*([! ])) ;; # a link, which a label follows
        *:*' out '+([! ])' '+([! ])) choices='out local via' ;;
        *:add* | *:delete*) choices='out local' ;;
      esac
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}
complete -F _mplsctl mplsctl
