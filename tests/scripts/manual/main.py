"""Runs each page's examples in order, in one shell and a folder of their own.

Usage: main.py PROGRAM [PAGE]...
"""
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from examples import Example, examples_of_man_page, examples_of_markdown
from inputs import add_public_tables, make_inputs
from links import broken_links

ROOT = Path(__file__).resolve().parents[3]

# The packages test their own pages, and scripts/benchmark.sh runs what performance.md describes.
TESTED_ELSEWHERE = {"python.md", "r.md", "performance.md"}

# Open MPI leaks, from modules that it unloads.
PRELUDE = """set -e
PATH=$PWD/build:$PATH
mpirun() { ASAN_OPTIONS=detect_leaks=0 command mpirun --allow-run-as-root --oversubscribe "$@"; }
"""


def same_word(shown: str, printed: str) -> bool:
    """A decimal number may be rounded the other way on another processor."""
    if all(re.fullmatch(r"-?\d+\.\d+", word) for word in (shown, printed)):
        return abs(float(shown) - float(printed)) < 1.5 * 0.1 ** len(shown.split(".")[1])
    return shown == printed


def same_line(shown: str, printed: str) -> bool:
    ours, theirs = shown.split(), printed.split()
    return len(ours) == len(theirs) and all(map(same_word, ours, theirs))


def failures_of(examples: list[Example], folder: Path) -> Iterator[str]:
    steps = [f"{{\n{example.commands}\n}} > {i}.log 2>&1\ntouch {i}.done\n"
             for i, example in enumerate(examples)]
    subprocess.run(["bash", "-c", PRELUDE + "".join(steps)], cwd=folder, stdin=subprocess.DEVNULL)
    for i, example in enumerate(examples):
        log = folder / f"{i}.log"
        output = log.read_text() if log.exists() else ""
        if not (folder / f"{i}.done").exists():
            yield f"{example.line}: this example fails:\n{example.commands}\n{output}"
            return
        for shown in example.prints:
            if not any(same_line(shown, printed) for printed in output.splitlines()):
                yield f"{example.line}: this line is not printed:\n{shown}\nbut:\n{output}"
                break


def check_examples(page: Path, inputs: Path, lacking: list[str]) -> list[str]:
    read = examples_of_markdown if page.suffix == ".md" else examples_of_man_page
    found = read(page.read_text())
    examples = [one for one in found if not any(word in one.commands for word in lacking)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(inputs, Path(name) / "page", symlinks=True))
        if not add_public_tables(folder, ROOT, "".join(one.commands for one in examples)):
            examples = []
        print(f"{page.relative_to(ROOT)}: running {len(examples)} of {len(found)} examples")
        return list(failures_of(examples, folder))


def main(program: str, *names: str) -> int:
    manual = [ROOT / "README.md", ROOT / "configs/README.md", ROOT / "docs/renewfit.1",
              *sorted(ROOT.glob("docs/*.md"))]
    index = (ROOT / "docs/README.md").read_text()
    failures = []
    with tempfile.TemporaryDirectory() as inputs:
        lacking = make_inputs(Path(inputs), ROOT, Path(program).resolve())
        for page in [ROOT / name for name in names] or manual:
            found = list(broken_links(page, ROOT))
            if page.name != "README.md" and f"]({page.name})" not in index:
                found.append("1: docs/README.md does not list this page")
            if page.name not in TESTED_ELSEWHERE:
                found += check_examples(page, Path(inputs), lacking)
            failures += [f"{page.relative_to(ROOT)}:{failure}" for failure in found]
    print(*failures, f"{len(failures)} failures", sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
