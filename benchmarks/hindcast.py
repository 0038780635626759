"""Build a study as it stood at each of some past censuses, and ask it for the next three counts.

python -m benchmarks.hindcast [ruddy|simulated] [FOLDER]

The forecast is the scenario `carry_on`, from `stifftail.build` and `Build.scenario`. It knows of no later removal.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import yaml

import stifftail
from benchmarks import measure
from models_bayes.management.backtest.forecasts import SIMPLE
from simulators.campaigns import simulate_campaign
from simulators.individuals import DUCK, simulate_study
from simulators.studies import write_study
from stifftail.demo import as_csv

STEPS = np.arange(1, 4)
SIMULATED = 12
"""The number of simulated populations of each kind."""
REMOVALS_BEFORE = """
    select population, site, date, age, sex, count, null as effort from marts.removal_records where year < $1
    union all
    select population, site, date, null, null, 0, effort from marts.searches where year < $1 and effort > 0"""


class Case(NamedTuple):
    built: stifftail.Build
    population: str
    kind: str
    past: list[float]
    future: list[float]
    year: int
    """The last census that the forecast knew or, for simulated studies, a number for each independent population."""


def ruddy_ducks(folder: Path) -> Iterator[Case]:
    """Give a case for each year from 2005 to 2015. `through` cuts the counts; removals are cut at the census."""
    example, data = measure.ROOT / "examples/ruddy-duck", measure.DATA / "ruddy-duck"
    whole = stifftail.check(example, data=data, out=folder / "whole")
    study = yaml.safe_load((example / "study.yml").read_text(encoding="utf-8"))
    counts = [source for source in study["sources"] if source["kind"] == "counts"]
    model = study["analyses"]["harvest_model"] | {"male_share": study["analyses"]["plumage_ratio"]["male_share"]}
    for year in range(2005, 2016):
        removals = {"kind": "removals", "path": str(folder / str(year) / "removals.csv"), "find_totals": False}
        then = study | {"sources": [*counts, removals], "analyses": {"harvest_model": model}}
        files = {"removals.csv": whole.query(f"{REMOVALS_BEFORE} order by all", [year]).write_csv()}
        write_study(folder / str(year), files, **then, sampler=measure.BRIEF_SAMPLER)
        built = stifftail.build(folder / str(year), data=data, through=year)
        for population in study["populations"]:
            series = (
                "select count from marts.population_counts where population = ? and year between ? and ? order by year"
            )
            past, future = (
                whole.query(series, [population, *ends])["count"].to_list()
                for ends in ((1994, year), (year + 1, year + 3))
            )
            yield Case(built, population, population, past, future, year)


def simulated(folder: Path) -> Iterator[Case]:
    """Give cases of simulated hunted ducks, and of eradication campaigns with and without their effort."""
    records = {}
    for seed in range(SIMULATED):
        ducks, (midway, ended) = simulate_study(DUCK, seed, 15), simulate_campaign(seed)
        records["hunted", seed] = ducks.counts, ducks.removals
        if len((campaign := ended or midway).counts) >= 9:
            records["campaign", seed] = campaign.counts[:9], campaign.removals
            records["campaign, no effort", seed] = campaign.counts[:9], [r | {"effort": ""} for r in campaign.removals]
    rows: dict[str, list[dict]] = {"counts": [], "removals": []}
    for key, (counts, removals) in records.items():
        rows["counts"] += [{"population": str(key), **row} for row in counts[:-3]]
        blank = {"population": str(key), "age": "", "sex": "", "effort": ""}
        rows["removals"] += [blank | row for row in removals if row["date"] < counts[-4]["date"]]
    files = {f"{kind}.csv": as_csv(found) for kind, found in rows.items()}
    sources = [{"kind": kind, "path": f"{kind}.csv"} for kind in rows]
    write_study(folder, files, sources=sources, sampler=measure.BRIEF_SAMPLER, analyses={"harvest_model": {}})
    built = stifftail.build(folder)
    for key, (counts, _) in records.items():
        kind, seed = key
        series = [row["count"] for row in counts]
        yield Case(built, str(key), kind, series[:-3], series[-3:], seed)


def by_model(case: Case) -> np.ndarray:
    """Return the model's quantiles of log(count + 1), for each year ahead."""
    ahead = case.built.scenario(populations=case.population, carry_on=True, years=len(STEPS))
    return np.log1p(ahead["count_median", "count_lower", "count_upper"].to_numpy()[1:].T)


def print_uncertainty(table: pl.DataFrame, block: int) -> None:
    """Give 95% intervals by a circular block bootstrap, since forecasts from neighbouring years share their counts."""
    by_year = table.pivot("method", index="year", values="error", aggregate_function="mean").sort("year").drop("year")
    years, rng = len(by_year), np.random.default_rng(0)
    starts = rng.integers(years, size=(10_000, -(-years // block), 1))
    chosen = ((starts + np.arange(block)) % years).reshape(len(starts), -1)[:, :years]
    model, *simple = by_year.columns
    means = {method: by_year[method].to_numpy()[chosen].mean(axis=1) for method in by_year.columns}
    for name, draws in (means | {f"model less {method}": means[model] - means[method] for method in simple}).items():
        print("{}: {:.2f} to {:.2f}".format(name, *np.quantile(draws, [0.025, 0.975])))


def main(which: str = "ruddy", kept: str | None = None) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for case in {"ruddy": ruddy_ducks, "simulated": simulated}[which](Path(kept or scratch).resolve()):
            logs = np.log1p(case.past)
            years = np.arange(1 - len(logs), 1)
            forecasts = {"carry on as now": by_model(case)}
            forecasts |= {method: forecast(years, logs, STEPS) for method, forecast in SIMPLE.items()}
            for method, quantiles in forecasts.items():
                for step, (median, lower, upper), true in zip(STEPS, quantiles.T, np.log1p(case.future), strict=True):
                    rows.append((method, case.kind, case.year, step, abs(median - true), lower <= true <= upper))
    columns = ["method", "population", "year", "years ahead", "error", "covered"]
    table = pl.DataFrame(rows, schema=columns, orient="row")
    print("Mean absolute error of log(count + 1), and coverage of 95% intervals")
    with pl.Config(tbl_rows=50, float_precision=3):
        for by in (["years ahead"], ["population"], []):
            print(table.group_by([*by, "method"], maintain_order=True).agg(pl.mean("error", "covered")))
    print_uncertainty(table, block=len(STEPS) if which == "ruddy" else 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
