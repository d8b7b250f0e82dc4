"""Checks that a page's links lead to files and headings that exist."""
import re
from collections.abc import Iterator
from pathlib import Path


def anchors_of(page: Path) -> set[str]:
    """The anchors that GitHub gives to the headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path, root: Path) -> Iterator[str]:
    for number, line in enumerate(page.read_text().splitlines(), 1):
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", line):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                yield f"{number}: the link to {path}#{anchor} leads nowhere"
        # Scripts are not run, since they build or install.
        for script in re.findall(r"\bscripts/[\w/]+\.\w+", line):
            if not (root / script).exists() and not (root / "tests" / script).exists():
                yield f"{number}: there is no {script}"
