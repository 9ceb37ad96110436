// A tc filter that does nothing: what any counting by eBPF must cost.
#include <linux/bpf.h>
#include <linux/pkt_cls.h>

__attribute__((section("tc"), used)) int idle(void) { return TC_ACT_UNSPEC; }
