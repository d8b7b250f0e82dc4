"""Finds the examples of a page, and turns each into shell commands.

| On the page | What is done |
|---|---|
| An `sh` block, or an example of the man page | It runs, and must succeed. |
| A `console` block | The line after `$` runs, and must print the lines below it. |
| A `yaml` block that starts with `# NAME.yaml` | It is saved, and a command must then use it. |
| Any other `yaml` block | It is fitted, with the `data` or `model` of job.yaml if it has none. |
| A `python` block that does not use the package | It runs, and must succeed. |
| A `renewfit` command within a sentence | It runs, unless it has a placeholder in capitals. |

A command that installs, builds, benchmarks or needs Slurm is told by its first word, and left out.
"""
import re
import shlex
import sys
from dataclasses import dataclass, field

from inputs import JOB

LEFT_OUT = re.compile(r"^(scripts/|(cmake|cpack|pip|R|sbatch|srun) ).*", re.MULTILINE)
CODE = re.compile(r"^```(\w*)\n(.*?)^```$|`([^`\n]+)`", re.MULTILINE | re.DOTALL)


@dataclass
class Example:
    line: int
    commands: str
    prints: list[str] = field(default_factory=list)


def save(name: str, text: str) -> str:
    return f"printf %s {shlex.quote(text)} > {name}\n"


def config_commands(config: str, rest_of_page: str) -> str:
    if name := re.match(r"# (\S+\.yaml)\n", config):
        used = re.search(rf"renewfit \w+ {re.escape(name[1])}", rest_of_page)
        return save(name[1], config) if used else "echo No command uses this config; false"
    for key, section in JOB.items():
        if not re.search(rf"^{key}:", config, re.MULTILINE):
            config += f"{key}: {section}\n"
    return save("example.yaml", config) + "renewfit fit example.yaml"


def inline_commands(code: str) -> str:
    if not re.match(r"(build/)?renewfit \S", code) or re.search(r" [A-Z]+\b", code):
        return ""
    return f"{code} --help" if len(code.split()) == 2 else code


def console_example(line: int, block: str) -> Example:
    first, *prints = block.splitlines()
    command = first.removeprefix("$ ")
    if "renewfit: error:" in block:
        command = f"if {command}; then false; fi"
    return Example(line, command, [text for text in prints if text.strip() not in ("", "...")])


def examples_of_markdown(page: str) -> list[Example]:
    examples = []
    for match in CODE.finditer(page):
        language, block, inline = match.groups()
        line = page.count("\n", 0, match.start()) + 1
        if inline:
            examples.append(Example(line, inline_commands(inline)))
        elif language == "sh":
            examples.append(Example(line, LEFT_OUT.sub("", block)))
        elif language == "console":
            examples.append(console_example(line, block))
        elif language == "yaml":
            examples.append(Example(line, config_commands(block, page[match.end():])))
        elif language == "python" and "renewfit" not in block:
            examples.append(Example(line, shlex.join([sys.executable, "-c", block])))
    return [example for example in examples if example.commands.strip()]


def examples_of_man_page(page: str) -> list[Example]:
    before, after = page.split(".SH EXAMPLES\n.nf\n")
    lines = after.split("\n.fi\n")[0].replace("\\-", "-").splitlines()
    return [Example(before.count("\n") + 3 + i, line) for i, line in enumerate(lines)]
