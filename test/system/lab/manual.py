"""Reading the manual, for the tests that do as it says."""
import re

from .mib import TOP


def sections(page, top=TOP):
    """The fenced blocks of a page, by their headings."""
    found, heading = {}, None
    for match in re.finditer(r"^#+ (.*)|^```.*\n((?s:.*?))^```", (top / page).read_text(), re.MULTILINE):
        if match[1]:
            heading = match[1]
        else:
            found.setdefault(heading, []).append(match[2])
    return found
