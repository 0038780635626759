"""Each command against F, the time to import the four heavy libraries: python -m benchmarks.commands"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from benchmarks import measure
from simulators.studies import write_study

IMPORTS = "import dbt.cli.main, great_expectations, pymc, altair"
PAPER = ("plumage_ratio", "removal_age_ratio", "growth", "culling")
RUNS = 3


def heavy_imports(runs: int = RUNS) -> float:
    return measure.median([measure.run(sys.executable, "-c", IMPORTS) for _ in range(runs)]).seconds


def tiny_study(folder: Path, count: int = 5) -> Path:
    rows = f"site,date,count\nA,2001-01-10,7\nA,2002-01-10,8\nB,2001-01-10,3\nB,2002-01-10,{count}\n"
    return write_study(folder, {"counts.csv": rows}, sources=[{"kind": "counts", "path": "counts.csv"}])


def small_checks(folder: Path) -> None:
    """Time a small check and a recheck. F is taken again beside each, since these targets are close."""
    ratios = []
    for _ in range(2 * RUNS):
        shutil.rmtree(tiny_study(folder) / "build", ignore_errors=True)
        ratios.append(measure.stifftail("check", folder).seconds / heavy_imports(runs=1))
    print(f"check on four rows (at most 1.0 F): {statistics.median(ratios[1:]):.2f} F")
    command = [sys.executable, "-m", "stifftail", "check", folder, "--watch", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watching:
        assert watching.stdout
        watching.stdout.readline()
        ratios = []
        for count in range(10, 11 + RUNS):
            tiny_study(folder, count)
            start = time.perf_counter()
            watching.stdout.readline()
            ratios.append((time.perf_counter() - start) / heavy_imports(runs=1))
        watching.terminate()
    print(f"A recheck under --watch (at most 0.5 F): {statistics.median(ratios[1:]):.2f} F")
    measure.stifftail("build", folder)
    print(f"Its warehouse, built (under 4 MB): {(folder / 'build/warehouse.duckdb').stat().st_size / 1e6:.1f} MB")


def main() -> None:
    measure.print_machine()
    f = heavy_imports()
    print(f"F: {f:.2f} s")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small_checks(folder / "tiny")
        study = yaml.safe_load((measure.ROOT / "examples/ruddy-duck/study.yml").read_text())
        paper = write_study(folder, **study | {"analyses": {key: study["analyses"][key] for key in PAPER}})
        build = ["build", paper, "--data", measure.DATA / "ruddy-duck"]
        measure.stifftail("demo", folder / "demo")
        commands = {
            "Full repeat build (at most 4 F)": [*build, "--refit"],
            "Nothing changed (at most 0.3 F)": build,
            "--help (at most 0.1 F)": ["--help"],
            "query (at most 0.1 F)": ["query", paper, "from results.vital_rates"],
            "scenario, 10,000 futures of 30 years": [
                "scenario",
                folder / "demo",
                "--population=North",
                "--remove=100",
                "--years=30",
            ],
            "scenario, carrying on": ["scenario", folder / "demo", "--population=North", "--carry-on", "--years=30"],
            "scenario, solving to eradicate": [
                "scenario",
                folder / "demo",
                "--population=North",
                "--eradicate-by=2035",
            ],
            "scenario, 100 futures of 1 year": [
                "scenario",
                folder / "demo",
                "--population=North",
                "--trajectories=100",
                "--years=1",
            ],
        }
        for label, arguments in commands.items():
            cost = measure.median([measure.stifftail(*arguments) for _ in range(RUNS)])
            print(f"{label}: {cost.seconds:.2f} s = {cost.seconds / f:.3f} F, {cost.peak_gb:.2f} GB")


if __name__ == "__main__":
    main()
