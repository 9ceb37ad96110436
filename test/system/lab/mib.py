"""The project's MIB modules, as libsmi reads them."""
import ast
import copy
import functools
import os
import re
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]
MIBS = TOP / "mibs"
STANDARD = ("MPLS-LSR-STD-MIB", "MPLS-TE-STD-MIB", "MPLS-FTN-STD-MIB", "GMPLS-LSR-STD-MIB", "GMPLS-LABEL-STD-MIB",
            "MPLS-TE-P2MP-STD-MIB")
SERVED = (*STANDARD, "MPLS-AGENTD-MIB")
# The draft's objects have the names of the standard ones, so the tests call them "draft:mplsXCCOS" and so on.
DRAFT, DRAFT_PREFIX, DRAFT_PATH = "MPLS-LSR-MIB", "draft:", f"{MIBS / 'draft'}:{MIBS}"
CAPABILITIES = (MIBS / "MPLS-AGENTD-CAPABILITY.txt", MIBS / "draft" / "MPLS-AGENTD-DRAFT-CAPABILITY.txt")

INTEGER, OCTETS, NULL, OID, ADDRESS, COUNTER, UNSIGNED, TICKS, COUNTER64 = (
    0x02, 0x04, 0x05, 0x06, 0x40, 0x41, 0x42, 0x43, 0x46)
TAGS = {
    "Integer32": INTEGER, "Enumeration": INTEGER, "OctetString": OCTETS, "Bits": OCTETS,
    "ObjectIdentifier": OID, "Counter32": COUNTER, "Unsigned32": UNSIGNED, "Gauge32": UNSIGNED,
    "TimeTicks": TICKS, "Counter64": COUNTER64, "IpAddress": ADDRESS,
}


@functools.cache
def module(name, folder=MIBS):
    dump = subprocess.run(
        ["smidump", "-c", "/dev/null", "-l", "0", "-k", "-f", "python", name], check=True, text=True,
        capture_output=True, env={**os.environ, "SMIPATH": str(folder)}).stdout
    return ast.literal_eval(dump.split("\nMIB = ", 1)[1])


def numbers(dotted):
    return tuple(int(arc) for arc in dotted.strip(".").split("."))


class Syntax:
    """A SYNTAX clause with its textual conventions resolved."""

    def __init__(self, clause, folder=MIBS):
        self.ranges, self.enums, self.conventions = [], {}, []
        while True:
            self.ranges = self.ranges or [
                (int(part["min"]), int(part["max"])) for part in clause.get("ranges", [])]
            self.enums = self.enums or {
                name: int(item["number"]) for name, item in clause.items()
                if isinstance(item, dict) and item.get("nodetype") == "namednumber"}
            parent = clause.get("parent module", {"name": clause.get("module"), "type": clause.get("name")})
            name = parent["type"] or clause["basetype"]
            if name in TAGS:
                self.tag, self.is_bits = TAGS[name], name == "Bits"
                return
            self.conventions.append(name)
            clause = module(parent["name"], folder)["typedefs"][name]

    def allows(self, tag, value):
        if tag != self.tag:
            return False
        if self.enums and tag == INTEGER:
            return value in self.enums.values()
        if value == b"" and self.conventions[:1] in (["TeHopAddressAS"], ["TeHopAddressUnnum"]):
            return True  # RFC 3812 asks for this in a hop of another type, though the syntax has no such size
        measure = len(value) if tag == OCTETS else value
        return not self.ranges or any(low <= measure <= high for low, high in self.ranges)


class Node:
    def __init__(self, name, details, prefix="", folder=MIBS):
        self.name, self.details, self.oid = prefix + name, details, numbers(details["oid"])
        self.prefix, self.folder = prefix, folder
        self.readable = details.get("access") in ("readonly", "readwrite")
        self.writable = details.get("access") == "readwrite"

    @functools.cached_property
    def syntax(self):
        return Syntax(self.details["syntax"]["type"], self.folder)

    def is_index(self, arcs):
        """Whether `arcs` spell an instance by the INDEX clause of this object's table."""
        if self.details["nodetype"] == "scalar":
            return arcs == (0,)
        known = nodes_beside(self.name)
        parts = next(node for node in known.values() if node.oid == self.oid[:-1]).details["linkage"]
        if isinstance(parts[0], dict):  # AUGMENTS
            parts = known[self.prefix + next(iter(parts[0].values()))["relatedNode"]].details["linkage"]
        for syntax in (known[self.prefix + part].syntax for part in parts):
            counted = syntax.tag in (OCTETS, OID)
            end = 1 + arcs[0] * counted
            if end > len(arcs) or not syntax.allows(syntax.tag, arcs[1:end] if counted else arcs[0]):
                return False
            arcs = arcs[end:]
        return not arcs


@functools.cache
def nodes():
    return {
        name: Node(name, details)
        for served in SERVED for part in ("nodes", "notifications")
        for name, details in module(served).get(part, {}).items()}


@functools.cache
def draft_nodes():
    return {
        DRAFT_PREFIX + name: Node(name, details, DRAFT_PREFIX, DRAFT_PATH)
        for part in ("nodes", "notifications") for name, details in module(DRAFT, DRAFT_PATH)[part].items()}


class Capabilities:
    """The AGENT-CAPABILITIES statement in a file. libsmi checks its clauses, but does not keep them."""

    def __init__(self, path):
        text = re.sub(r'"[^"]*"', '""', path.read_text())
        self.prefix = DRAFT_PREFIX if path.parent.name == "draft" else ""
        self.nodes = nodes_beside(self.prefix)
        self.includes, self.variations, self.module_of = {}, {}, {}
        for part in text.split("SUPPORTS")[1:]:
            head, *variations = part.split("VARIATION")
            supported, _, *groups = re.findall(r"[\w-]+", head.split("}")[0])
            self.includes[supported] = groups
            for variation in variations:
                name, *clauses = map(str.strip, re.split(
                    r"\s(SYNTAX|WRITE-SYNTAX|ACCESS|CREATION-REQUIRES|DEFVAL|DESCRIPTION)\s", variation))
                self.variations[self.prefix + name] = dict(zip(clauses[::2], clauses[1::2]))
                self.module_of[self.prefix + name] = supported

    def clause(self, name, keyword):
        return self.variations.get(name, {}).get(keyword)

    def creation_requires(self, entry):
        return [self.prefix + name for name in re.findall(r"\w+", self.clause(entry, "CREATION-REQUIRES") or "")]

    def syntax(self, name, keyword):
        """That of the object, as the statement refines it for reading (SYNTAX) or writing (WRITE-SYNTAX)."""
        syntax = copy.copy(self.nodes[name].syntax)
        text = self.clause(name, keyword) or self.clause(name, "SYNTAX") or ""
        if "{" in text:
            syntax.enums = {word: int(number) for word, number in re.findall(r"(\w+)\((\d+)\)", text)}
        elif text:
            spans = re.findall(r"(\d+)(?:\.\.(\d+))?", text.split("(", 1)[1])
            syntax.ranges = [(int(low), int(high or low)) for low, high in spans]
        return syntax

    def default(self, name):
        """The statement's DEFVAL, or else the module's, as the tests' manager would read it."""
        node, text = self.nodes[name], self.clause(name, "DEFVAL")
        text = text[1:-1].strip() if text else str(node.details["default"])
        if node.syntax.is_bits:
            return {"{ }": b"\0"}[text]
        if node.syntax.tag in (OCTETS, ADDRESS):
            return bytes.fromhex(re.sub(r"^0x|['H\"]", "", text))
        if node.syntax.tag == OID:
            return numbers(text)
        return text if node.syntax.enums else int(text)


def nodes_beside(name):
    """The nodes among which `name` is to be found."""
    return draft_nodes() if name.startswith(DRAFT_PREFIX) else nodes()


def roots(modules=SERVED):
    return [module(name)[name]["identity node"] for name in modules]


def oid_of(name):
    """`name` is a name of the served modules, or numbers with dots."""
    return numbers(name) if name[0] in ".1" else nodes_beside(name)[name].oid


def index(*parts):
    """Spells MplsIndexType values. A number other than 0 stands for its four octets."""
    arcs = ()
    for part in parts:
        value = octets(part)
        arcs += (len(value), *value)
    return arcs


def octets(part):
    return part if isinstance(part, bytes) else part.to_bytes(4 if part else 1, "big")
