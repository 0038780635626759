"""A report's findings beside the truth, in simulated studies of which half break an assumption."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import stifftail
from reports.blocks import ALL_REPORTED, STEADY_DETECTION
from simulators.individuals import BIRTH_MONTHS, DEER, DUCK, FAULTS, FIRST_YEAR, GOOSE, Species, Study, simulate_study
from simulators.studies import write_study
from stifftail.demo import as_csv

YEARS, AHEAD = 16, 10
KINDS = ("counts", "removals", "classified")
DESIGNS = {
    "duck, January": (DUCK, "integrated"),
    "goose, January": (GOOSE, "integrated"),
    "deer, March": (DEER, "integrated"),
    "few deer, April": (replace(DEER, census_month=4, size=(40, 200)), "integrated"),
    "duck, March, counts and bag alone": (replace(DUCK, census_month=3), "harvest_model"),
}
ALARMS = """
    select population, 'runs in ' || data as alarm from results.residual_checks where verdict_code = 'long_run'
    union all select population, 'prior on ' || parameter from results.prior_influence where conflicts
    union all select population, 'overdispersed ' || data from results.predictive_checks
        where verdict_code = 'overdispersed'
    union all select population, 'backtest' from results.backtest_scores where verdict_code = 'failed'"""


class Judged(NamedTuple):
    kind: str
    is_false: bool
    has_caveat: bool
    has_own_caveat: bool
    """Whether the finding has a caveat beyond the standing ones on the shares counted and reported."""


class Score(NamedTuple):
    fault: str | None
    alarms: list[str]
    findings: list[Judged]


def score_findings(design: str, seeds: Iterable[int], folder: Path, **sampler: Any) -> Iterator[Score]:
    """Build the studies together, each as a population, and score their findings. Odd seeds break an assumption."""
    species, model = DESIGNS[design]
    faults = {f"study {seed}": (seed, FAULTS[seed // 2 % len(FAULTS)] if seed % 2 else None) for seed in seeds}
    studies = {name: simulate_study(species, seed, YEARS, fault, AHEAD + 1) for name, (seed, fault) in faults.items()}
    built = stifftail.build(_write(folder, species, model, studies, sampler))
    findings, alarms = built.query("from results.findings"), built.query(ALARMS)
    for name, study in studies.items():
        judged = [
            Judged(
                row["kind"],
                not row["ci_lower"] <= true <= row["ci_upper"],
                row["caveats"] is not None,
                row["caveats"] not in (None, STEADY_DETECTION, ALL_REPORTED),
            )
            for row in findings.filter(population=name).to_dicts()
            if (true := truth_of(row, study)) is not None
        ]
        yield Score(faults[name][1], alarms.filter(population=name)["alarm"].to_list(), judged)


def _write(folder: Path, species: Species, model: str, studies: dict[str, Study], sampler: dict[str, Any]) -> Path:
    kinds = KINDS if model == "integrated" else KINDS[:2]
    files = {
        f"{kind}.csv": as_csv(
            [{"population": name, **row} for name, study in studies.items() for row in getattr(study, kind)]
        )
        for kind in kinds
    }
    return write_study(
        folder,
        files,
        sources=[{"kind": kind, "path": f"{kind}.csv"} for kind in kinds],
        life_history=species.name,
        season={"census_months": [species.census_month], "breeding_month": BIRTH_MONTHS[1]},
        sampler=sampler,
        analyses={model: {}, "backtest": {"years": 3}},
    )


def truth_of(finding: dict[str, Any], study: Study) -> float | None:
    """Return a finding's true value, or None if it has no interval or the simulator does not keep its truth."""
    kind, parameter, truth = finding["kind"], finding["parameter"], study.truth
    if kind in ("size", "outlook"):
        return truth["population_size", finding["year"]]
    if kind in ("trend", "recent_trend", "turn"):
        first, last = finding["first_year"], finding["last_year"]
        ratio = truth["population_size", last] / truth["population_size", first]
        return ratio if kind == "turn" else ratio ** (1 / (last - first))
    if parameter == "detection":
        return study.detection
    if kind not in ("rate", "natural_growth", "removal_rate") or (parameter, FIRST_YEAR) not in truth:
        return None
    years = YEARS if parameter == "young_per_female" else YEARS - 1
    yearly = np.array([truth[parameter, FIRST_YEAR + at] for at in range(years)])
    return float(np.exp(np.log(yearly).mean()) if kind == "natural_growth" else yearly.mean())
