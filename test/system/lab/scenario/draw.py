"""Random matches and packets, from so few values that rules overlap and packets meet the ends of their ranges."""
from ipaddress import ip_address

from .first_match import WITH_PORTS, Match, Packet

HOSTS = 64
SOURCES = {4: ip_address("100.64.1.64"), 6: ip_address("2001:db8:5::140")}
DESTINATIONS = {4: ip_address("10.0.1.64"), 6: ip_address("2001:db8:d::140")}
PORT_RANGES = ((0, 1023), (53, 53), (53, 5060), (1024, 65535), (5060, 5061), (65535, 65535))
PORTS = (0, 1, 52, 53, 54, 1023, 1024, 5060, 5061, 5062, 65534, 65535)
PROTOCOLS = (*WITH_PORTS, 253)
DSCPS = (0, 2, 10, 46)  # 2 and 10 differ only in the bits that Linux's older TOS match cannot see


def addresses(random, base):
    """A prefix, or a range that is several."""
    if random.random() < 0.3:
        return tuple(base + host for host in sorted(random.sample(range(HOSTS), 2)))
    size = random.choice((1, 8, 16, 32, 32, HOSTS))
    first = base + random.randrange(0, HOSTS, size)
    return first, first + size - 1


def match(random):
    version = random.choice((4, 4, 6))
    to = addresses(random, DESTINATIONS[version])
    if random.random() < 0.4:
        return Match(version, to=to) if random.random() < 0.85 else Match(random.choice((None, version)))
    fields = {"source": addresses(random, SOURCES[version]), "to": to, "sport": random.choice(PORT_RANGES),
              "dport": random.choice(PORT_RANGES), "proto": random.choice(WITH_PORTS), "dscp": random.choice(DSCPS)}
    fields = {name: fields[name] for name in random.sample(list(fields), random.choice((1, 2, 2, 3, 4, 6)))}
    if "proto" in fields and not fields.keys() & {"sport", "dport"}:
        fields["proto"] = random.choice(PROTOCOLS)
    return Match(version if fields.keys() & {"source", "to"} else random.choice((None, None, version)), **fields)


def packet(random, link, aim, stray=None):
    """One that fits the match `aim`, but for the field `stray`, which is just outside its range or is any value."""
    version = aim.version or random.choice((4, 6))

    def within(name, other):
        ends = getattr(aim, name)
        if ends is None:
            return other
        if name != stray:
            return random.choice(ends)
        return random.choice((ends[0] - 1, ends[1] + 1))

    def equal(name, others):
        return random.choice(others) if name == stray or getattr(aim, name) is None else getattr(aim, name)
    source, to = (within(name, bases[version] + random.randrange(HOSTS))
                  for name, bases in (("source", SOURCES), ("to", DESTINATIONS)))
    sport, dport = (within(name, random.choice(PORTS)) % 65536 for name in ("sport", "dport"))
    return Packet(link, source, to, equal("proto", PROTOCOLS), sport, dport, equal("dscp", DSCPS),
                  is_fragment=random.random() < 0.15)
