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

# Sets choices to what may follow the words of an LSP or a tunnel, given the options that may end them.
_mplsctl_branches() {
  case ${*:2} in
    *' '@(in|out|via|from|to|check|pops|bandwidth|priority) | *' priority '+([0-9])) ;;
    *' out '+([! ])) choices='pop implicit-null explicit-null' ;;
    *' out '+([! ])' '+([! ])) choices="via $1" ;;
    *' '@(out|local)*) choices=$1 ;;
    'tunnel add '+([! ])) choices=from ;;
    'tunnel add '*' from '+([! ])) choices=to ;;
    'tunnel add '*) choices=out ;;
    *' in '?(+([! ])' ')+([0-9])) choices='out local' ;;
  esac
}

_mplsctl() {
  local commands='show add delete enable disable tunnel path tree export apply top trace ping traceroute'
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
        -*) choices='--agent --json --persistent --dry-run --interval --count --timeout --dot --down --prune'
          choices+=' --no-verify --p2mp-root --help --version' ;;
        *:) choices="$commands help" ;;
        *:help) choices=$commands ;;
        *:show) choices='lfib ftn interfaces tunnels p2mp' ;;
        *:'show '*' '@(link|protocol|prefix)) ;;
        *:'show '@(lfib|ftn)*) choices='link protocol prefix' ;;
        *:'show tunnels'*) choices='link' ;;
        *:add) choices='in branch ftn' ;;
        *:delete) choices='in ftn' ;;
        *:'add branch') choices=in ;;
        *:enable | *:disable) choices='in tunnel' ;;
        *:trace) choices=tunnel ;;
        *:@(enable|disable|trace)' tunnel '+([! ])) choices=instance ;;
        *:path | *:tree) choices='add show delete' ;;
        *:@(path|tree)' '*' '@(via|bandwidth|priority|for|check|backup|and|leaf)) ;;
        *:'path add '*' '*' '*) choices='backup via bandwidth priority for check' ;;
        *:'tree add '*' '*' '*) choices='and via bandwidth priority for check' ;;
        *:'tree delete '*) choices=leaf ;;
        *:apply) mapfile -t COMPREPLY < <(compgen -f -- "$current") && return ;;
        *:@(add|delete)' ftn'*) _mplsctl_ftn "${words[@]}" ;;
        *:tunnel) choices='add delete' ;;
        *:ping | *:traceroute) choices='tunnel out' ;;
        *:@(ping|traceroute)' '*) _mplsctl_probe "${words[@]:1}" ;;
        *:'tunnel add '*) _mplsctl_branches 'out load-share backup bandwidth priority check disable' "${words[@]}" ;;
        *:'add in '*) _mplsctl_branches 'out local load-share pops bandwidth disable' "${words[@]}" ;;
        *:'add branch '*) _mplsctl_branches 'out local load-share' "${words[@]}" ;;
        *:'delete in '*) _mplsctl_branches 'out local' "${words[@]}" ;;
      esac
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}
complete -F _mplsctl mplsctl
