"""The records of examples/goose. `python -m simulators.goose examples/goose` writes them again."""

import sys
from collections import Counter
from pathlib import Path

from simulators.individuals import FIRST_YEAR, GOOSE, simulate_study
from stifftail.demo import as_csv

YEARS = 25


def goose_files() -> dict[str, str]:
    study = simulate_study(GOOSE, 0, YEARS)
    bag: Counter[int] = Counter()
    for row in study.removals:
        year, month, _ = map(int, row["date"].split("-"))
        bag[year - (month < 7)] += row["count"]
    young, adults = study.classified[::2], study.classified[1::2]
    tables = {
        "counts.csv": study.counts,
        "autumn_flocks.csv": [
            {"date": first["date"], "young": first["count"], "adults": second["count"]}
            for first, second in zip(young, adults, strict=True)
        ],
        # The first and the last season are cut by the ends of the study.
        "bag.csv": [{"season": f"{year}/{(year + 1) % 100:02}", "shot": bag[year]} for year in sorted(bag)[1:-1]],
        "truth.csv": [
            {"parameter": name, "year": year, "value": round(study.truth[name, year], 4)}
            for year in range(FIRST_YEAR, FIRST_YEAR + YEARS)
            for name in ("population_size", "recruitment", "natural_survival")
            if (name, year) != ("recruitment", FIRST_YEAR)
        ],
    }
    return {name: as_csv(rows) for name, rows in tables.items()}


if __name__ == "__main__":
    for file, text in goose_files().items():
        Path(sys.argv[1], file).write_text(text, encoding="utf-8")
