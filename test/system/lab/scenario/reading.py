"""Many values in one GET, since each request takes milliseconds in the guest."""
from ..manager import GET, NOTHING
from ..mib import oid_of


def read(snmp, wanted):
    """`wanted` has a (name, instance) for each key. Returns the values by those keys; one that is absent is a str."""
    if not wanted:
        return {}
    snmp.send(GET, [(oid_of(name) + instance, NOTHING) for name, instance in wanted.values()])
    return {key: value.value for key, (_, value) in zip(wanted, snmp.receive(), strict=True)}
