"""Each command against F, the time to import the four heavy libraries: python -m benchmarks.commands"""

import sys
import tempfile
from pathlib import Path

import yaml

from benchmarks import measure
from simulators.studies import write_study

IMPORTS = "import dbt.cli.main, great_expectations, pymc, altair"
PAPER = ("plumage_ratio", "removal_age_ratio", "growth", "culling")
RUNS = 3


def heavy_imports() -> float:
    return measure.median([measure.run(sys.executable, "-c", IMPORTS) for _ in range(RUNS)]).seconds


def main() -> None:
    measure.print_machine()
    f = heavy_imports()
    print(f"F: {f:.2f} s")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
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
