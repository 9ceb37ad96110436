"""The manual's relative links lead to files and headings that exist."""
import re

from lab.mib import TOP

PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"^```(?s:.*?)^```", "", page.read_text(), flags=re.M)


def anchors(page):
    """As GitHub makes them. A repeated heading gets a number."""
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
             for heading in re.findall(r"^#+ (.*)", prose(page), re.M)]
    return {f"{name}-{names[:place].count(name)}" if name in names[:place] else name
            for place, name in enumerate(names)}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_each_relative_link_resolves():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", prose(page))]
    assert links and [f"{page.name}: {link}" for page, link in links if not resolves(page, link)] == []
