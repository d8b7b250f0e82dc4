"""Runs the Python examples of the manual as they stand, each page's in order."""
import re
from pathlib import Path
from typing import Any

import pytest
from conftest import ROOT, Command


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_examples(page: str, command: Command) -> None:
    Path("configs").symlink_to(ROOT / "configs")
    examples = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.M)
    names: dict[str, Any] = {}
    for example in examples:
        exec(compile(example, page, "exec"), names)
    assert names["fit"].status == "converged"
    if Path("job.yaml").exists():
        assert "converged" in command("fit", "job.yaml")
