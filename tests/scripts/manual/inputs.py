"""Makes the files that the manual's examples take for granted."""
import csv
import gzip
import os
import random
import shutil
import subprocess
from pathlib import Path

JOB = {"data": "{path: policies.h5}",
       "model": "{family: weibull, formula: nclaims ~ ageph + fuel, exposure: expo}"}

# The worked studies use public tables, which are read from ../shared.
PUBLIC_TABLES = {"bemtpl97.csv": "data/bemtpl97.csv", "fertility.csv": "data/fertility.csv",
                 "rwm5yr.csv": "studies/rwm5yr.csv.gz"}


def policy(number: int, draw: random.Random) -> dict[str, object]:
    exposure = draw.uniform(0.3, 1)
    age = draw.randint(18, 80)
    claims, time = -1, 0.0
    while time < exposure:
        claims, time = claims + 1, time + draw.weibullvariate(0.2 + age / 200, 0.7)
    injury = sum(draw.random() < 0.3 for _ in range(claims))
    return {
        "policy": number, "nclaims": claims, "claims": claims, "expo": round(exposure, 3),
        "injury": injury, "damage": claims - injury,
        "ageph": age, "age": age, "bm": draw.randint(8, 12), "power": draw.randint(40, 150),
        "coverage": draw.choice(["TPL", "TPL+", "TPL++"]),
        "fuel": draw.choice(["diesel", "gasoline"]), "use": draw.choice(["private", "work"]),
        "postcode": draw.randint(1000, 1039), "born": f"{2021 - age}-06-15",
        "start": f"{draw.randint(2021, 2022)}-03-20", "end": "2023-03-20",
    }


def write_policies(path: Path) -> None:
    draw = random.Random(1)
    rows = [policy(number, draw) for number in range(1200)]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def make_inputs(folder: Path, root: Path, program: Path) -> list[str]:
    """Fills the folder, and returns words that mark the examples which this build cannot run."""
    def run(command: str) -> "subprocess.CompletedProcess[bytes]":
        return subprocess.run([program, *command.split()], cwd=folder, capture_output=True)

    shutil.copytree(root / "configs", folder / "configs", ignore=shutil.ignore_patterns("results"))
    for name in ("build", "new", "claims/year=2021/region=north"):
        (folder / name).mkdir(parents=True)
    (folder / "build/renewfit").symlink_to(program)
    (folder / "job.yaml").write_text("".join(f"{key}: {value}\n" for key, value in JOB.items()))
    write_policies(folder / "policies.csv")
    shutil.copy(folder / "policies.csv", folder / "new/policies.csv")
    (folder / "claims-1.csv.gz").write_bytes(gzip.compress((folder / "policies.csv").read_bytes()))
    for name in ("policies", "next-year", "2023", "2024"):
        run(f"convert policies.csv {name}.h5").check_returncode()
    run("fit job.yaml").check_returncode()

    lacking = []
    parquet = run("convert policies.csv claims/year=2021/region=north/part-0.parquet")
    if b"lacks the Parquet plug-in" in parquet.stderr:
        lacking.append(".parquet")
    if not (program.parent / "librenewfit_mpi.so").exists():
        lacking.append("mpirun")
    return lacking


def add_public_tables(folder: Path, root: Path, commands: str) -> bool:
    """Provides those that the commands name. Returns false if one of them is not to be had."""
    for name, place in PUBLIC_TABLES.items():
        table = root.parent / "shared" / place
        if name not in commands:
            continue
        if not table.exists() and "RENEWFIT_REQUIRE_SHARED" not in os.environ:
            return False
        (folder / name).symlink_to(table)  # renewfit knows gzip by its content.
    return True
