"""Checks that each header includes what it uses. With --fix, it first adds the libraries' headers that are missing.

A compiler cannot tell this for the libraries, whose headers include one another differently in each release. So
their names are looked up in library_names.txt. A header must include their headers itself, and a source file may
rely on the project's headers for them. For all other names, clang compiles each header so that it sees only what
it includes.
"""
import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

NAMES = Path(__file__).with_name("library_names.txt")
FOLDERS = [Path("include"), Path("test/support"),
           *(Path("src", name) for name in ("dataplane", "kernel", "snmp", "store", "tables", "ctl"))]
GCC = Path(subprocess.check_output(["g++", "-print-libgcc-file-name"], text=True)).parent
COMPILER = ["clang++-22", f"--gcc-install-dir={GCC}", "-std=gnu++23", "-w",
            *(f"-I{folder}" for folder in FOLDERS)]
NOT_CODE = re.compile(r'''//.* | /\*(?s:.*?)\*/ | R"(\w*)\((?s:.*?)\)\1" | "(?:\\.|[^"\\\n])*"
                          | (?<!\w)'(?:\\.|[^'\\\n])+' ''', re.VERBOSE)
LIBRARY_NAME = re.compile(r"\b(?:std|absl)::\w+|(?<![\w:.])(?:size_t|u?int\d+_t|errno|assert(?=\())\b")


@functools.cache
def providers():
    """The headers that declare each name. The first is the one to add."""
    found = {}
    for line in re.sub(r"#.*\n|\n(?= )", "", NAMES.read_text()).splitlines():
        header, namespace, *names = line.split()
        for name in names:
            found.setdefault(namespace.lstrip(":") + name, []).append(header.strip("<>"))
    return found


def library_includes(path):
    return set(re.findall(r"^#include <(.+)>", path.read_text(), re.M))


@functools.cache
def reached(path):
    """The file, and all of the project's headers that it includes, directly or not."""
    found = {path}
    for name in re.findall(r'^#include "(.+?)"', path.read_text(), re.M):
        places = (Path(os.path.normpath(folder / name)) for folder in (path.parent, *FOLDERS))
        if header := next(filter(Path.exists, places), None):  # else the build generates it
            found |= reached(header)
    return found


def missing(path):
    """Each name that lacks its header, with that header, or with None if the name is not in the list."""
    included = set().union(*map(library_includes, [path] if path.suffix == ".h" else reached(path)))
    names = sorted(set(LIBRARY_NAME.findall(NOT_CODE.sub(" ", path.read_text()))))
    return {name: providers().get(name, [None])[0] for name in names if included.isdisjoint(providers().get(name, ()))}


def fix(path):
    if lines := "".join(f"#include <{header}>\n" for header in set(missing(path).values()) if header):
        text = path.read_text()
        # Net-SNMP's headers must keep their order, so the new lines go after the last library's.
        *_, last = [*re.finditer(r"^#include <.*\n", text, re.M)] or [re.search(r"^#(pragma|include).*\n", text, re.M)]
        path.write_text(text[:last.end()] + "\n" + lines + text[last.end():])
        subprocess.run(["clang-format-22", "--style={BasedOnStyle: InheritParentConfig, IncludeBlocks: Regroup}",
                        "-i", path], check=True)


def complaints_of_names(path):
    return [f"{path}: {name} needs #include <{header}>, which {sys.argv[0]} --fix adds" if header else
            f"{path}: {name} is new: add it to {os.path.relpath(NAMES)}" for name, header in missing(path).items()]


def library_headers():
    """The files of the list's headers. <cassert> is meant to be read anew each time."""
    names = sorted(set().union(*providers().values()) - {"cassert"})
    search = subprocess.run([*COMPILER, "-E", "-v", "-xc++", os.devnull], capture_output=True, text=True, check=True)
    folders = re.findall(r"^ (/\S+)$", search.stderr, re.M)
    return [next(filter(Path.exists, (Path(folder, name) for folder in folders))) for name in names]


def complaints_of_compiler(headers):
    """As submodules, the headers are read once in all, and yet none sees the names of another that it does not include.

    The libraries are one module, which hides nothing, as they are checked by name.
    """
    def declared(path):
        return f'header "{path.resolve()}" export *'
    with tempfile.TemporaryDirectory() as folder:
        modules, libraries = Path(folder, "module.modulemap"), Path(folder, "libraries.pcm")
        parts = (f"module header{number} {{ {declared(header)} }}" for number, header in enumerate(headers))
        modules.write_text("\n".join(["module libraries {", *map(declared, library_headers()), "}",
                                      "module project {", *parts, "}"]))
        emit = [*COMPILER, "-fmodules", "-fno-implicit-modules", "-fno-implicit-module-maps", "-Xclang", "-emit-module",
                "-xc++", "-c", modules]
        subprocess.run([*emit, "-fmodule-name=libraries", "-o", libraries], check=True)
        done = subprocess.run([*emit, "-fmodule-name=project", f"-fmodule-file={libraries}", "-o", f"{folder}/all.pcm",
                               "-Xclang", "-fmodules-local-submodule-visibility"], capture_output=True, text=True)
    return [done.stderr] if done.returncode else []


def main(arguments):
    """Checks the files that are named, or else all. Runs at the top of the checkout."""
    names = [word for word in arguments if word != "--fix"] or [
        path for top in ("include", "src", "test") for path in sorted(Path(top).rglob("*"))]
    # What eBPF programs include is C.
    paths = [path for path in map(Path, names) if path.suffix in (".h", ".cpp") and ".bpf" not in path.suffixes]
    headers = [path for path in paths if path.suffix == ".h"]
    if "--fix" in arguments:
        for path in headers + paths:
            fix(path)
    complaints = sum(map(complaints_of_names, paths), [])
    if headers and "--fix" not in arguments:
        complaints += complaints_of_compiler(headers)
    return "\n".join(complaints) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
