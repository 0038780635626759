"""A simulated study with known truth."""

import csv
import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stifftail.errors import StudyError

FIRST_YEAR, LAST_YEAR, CULL_FROM = 2001, 2024, 2011
MALE_SHARE = 0.6
CATCHABILITY = 0.001
"""The hazard of an hour's shooting on an average day."""
SITES = ("Alder Pool", "Broad Water", "Heron Marsh", "Mill Reservoir", "Reed Lake", "Willow Pits")
STUDY = """\
# Every record in this study is simulated. truth.csv holds the values that made them.
name: Simulated diving ducks (demo)
paragraphs:
  - heading: About this demo
    text: >-
      Every record here is simulated, and no real birds or places are described. Two populations grow
      unchecked until 2010. From 2011 the northern one is culled mostly before breeding, and the southern
      one mostly after. The file truth.csv holds the true rates.

animals: ducks
removals: {began: 2011}

sources:
  - {kind: counts, path: counts.csv}
  - {kind: removals, path: removals.csv, set: {effort_unit: hours}}

analyses:
  plumage_ratio: {}
  removal_age_ratio: {}
  growth:
    periods:
      - {name: unchecked, from: 2001, to: 2011, maximum: true}
  culling:
    regimes:
      - {name: no culling, to: 2010}
      - {name: culling, from: 2011}
  harvest_model:
    detection: {mean: 0.95, sd: 0.03}
  backtest: {years: 3}
  scenarios:
    years: 15
    cost_per_effort: 40
    projections:
      - {name: Carry on as now, carry_on: true}
      - {name: Twice the effort, populations: South, effort_multiple: 2}
      - {name: 90 a year before breeding, populations: North, remove: 90, timing: before_breeding}
      - {name: 90 a year after breeding, populations: North, remove: 90, timing: after_breeding}
    eradicate:
      - {by: 2035, populations: North}
    hold_level:
      - {populations: South}
"""


@dataclass
class Records:
    counts: list[dict[str, Any]] = field(default_factory=list)
    removals: list[dict[str, Any]] = field(default_factory=list)
    truth: list[dict[str, Any]] = field(default_factory=list)


def simulate(rng: np.random.Generator, population: str, spring_cull: float, autumn_cull: float, into: Records) -> None:
    """Simulate one population. The census is exact, and a random sample of its birds is classified by plumage."""
    size, young, before = 150, 50, 0
    site_shares = rng.dirichlet(np.full(len(SITES), 6))
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        for site, count in zip(SITES, rng.multinomial(size, site_shares), strict=True):
            classified = rng.binomial(count, 0.6)
            male_like = rng.binomial(classified, MALE_SHARE * (1 - young / size))
            plumage = {"male_like": male_like, "female_like": classified - male_like}
            into.counts.append(
                {"population": population, "site": site, "date": f"{year}-01-15", "count": count, **plumage}
            )
        rates = {"adult_survival": (size - young) / before, "recruitment": young / before} if before else {}
        into.truth.append(
            {"population": population, "year": year, "population_size": size, "immature_share": young / size, **rates}
        )
        if year == LAST_YEAR:
            break
        culled = year >= CULL_FROM
        adults = size - young
        for date, share in ((f"{year}-01-25", 0.6 * spring_cull), (f"{year}-03-20", 0.4 * spring_cull)):
            adults, young = _cull(rng, into, population, date, adults, young, share * culled)
        breeders, before = adults + young, size
        adults = rng.binomial(breeders, 1 / (1 + np.exp(-rng.normal(1.4, 0.2))))
        young = rng.poisson(breeders * np.exp(rng.normal(np.log(0.5), 0.15)))
        adults, young = _cull(rng, into, population, f"{year}-09-10", adults, young, autumn_cull * culled)
        size = adults + young


def _cull(
    rng: np.random.Generator, into: Records, population: str, date: str, adults: int, young: int, share: float
) -> tuple[int, int]:
    taken, young_taken = rng.binomial(adults, share), rng.binomial(young, share)
    males = rng.binomial(taken, MALE_SHARE)
    weather = np.random.default_rng(list(f"{population} {date}".encode())).lognormal(0, 0.15)
    effort: int | str = round(-np.log1p(-share) / CATCHABILITY * weather)
    for age, sex, count in (
        ("adult", "male", males),
        ("adult", "female", taken - males),
        ("immature", "unknown", young_taken),
    ):
        if count or effort:
            row = {"population": population, "date": date, "count": count, "age": age, "sex": sex, "effort": effort}
            into.removals.append(row)
            effort = ""  # A day's effort stands on its first row.
    return adults - taken, young - young_taken


def as_csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[-1]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write_demo(folder: Path) -> None:
    records, rng = Records(), np.random.default_rng(0)
    simulate(rng, "North", 0.3, 0.05, records)
    simulate(rng, "South", 0.04, 0.2, records)
    files = {"study.yml": STUDY} | {f"{name}.csv": as_csv(rows) for name, rows in vars(records).items()}
    for name, text in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise StudyError(f"{folder / name} exists and is not the demo's. Give the demo an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
