"""What an analysis gives back."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from stifftail.core.parameters import PARAMETERS

if TYPE_CHECKING:
    import xarray as xr

    from models_bayes.fitting.sampling import Fit

Draws = np.ndarray | float
Flags = dict[str, str]
"""Flag: what it suggests."""
Rows = dict[str, list[dict[str, Any]]]
"""Table of `results`: its rows."""


def interval(draws: Draws) -> dict[str, float]:
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
    return {"median": median, "ci_lower": lower, "ci_upper": upper}


class Results:
    """Rows for the `results` tables, and posteriors by population."""

    def __init__(self, analysis: str) -> None:
        self.analysis = analysis
        self.rows: Rows = defaultdict(list)
        self.posteriors: dict[str | None, dict[str, xr.Dataset]] = {}

    def add(self, table: str, population: str | None, **values: Any) -> None:
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
        self.rows[table].append({"analysis": self.analysis, "population": population, **plain})

    def join(self, other: Results) -> None:
        for table, rows in other.rows.items():
            self.rows[table] += rows
        self.posteriors |= other.posteriors

    def estimate(
        self,
        population: str | None,
        parameter: str,
        draws: Draws,
        *,
        year: int | None = None,
        period: str = "all",
        n: float | None = None,
        flags: Flags | None = None,
        fit: Fit | None = None,
    ) -> None:
        """Summarise draws. Give `fit` when they come from its chains, to have them diagnosed."""
        assert parameter in PARAMETERS, f"{parameter} has no description"
        spread = float(np.std(draws)) if np.ptp(draws) else 0.0
        r_hat, ess = fit.convergence(np.asarray(draws)) if fit and spread else (None, None)
        self.add(
            "estimates",
            population,
            parameter=parameter,
            year=year,
            period=period if year is None else None,
            **interval(draws),
            mean=float(np.mean(draws)),
            sd=spread,
            n=None if n is None else float(n),
            r_hat=r_hat,
            ess_bulk=ess,
            flag=", ".join(flags) if flags else None,
            flag_note=" ".join(flags.values()) if flags else None,
        )

    def growth(self, population: str | None, draws: np.ndarray, **details: Any) -> None:
        """A growth rate over a period, with its probability of decline."""
        self.estimate(population, "growth_rate", draws, **details)
        self.estimate(population, "decline_probability", float(np.mean(draws < 1)), **details)

    def note(self, population: str | None, text: str, caveat: bool = False) -> None:
        if not any((row["population"], row["note"]) == (population, text) for row in self.rows.get("notes", ())):
            self.add("notes", population, note=text, is_caveat=caveat)

    def prior(self, population: str | None, parameter: str, prior: object) -> None:
        self.add("priors", population, parameter=parameter, prior=str(prior))

    def keep_fit(self, population: str | None, fit: Fit, model: str = "main") -> None:
        self.add("fits", population, model=model, **fit.diagnostics)
        if model == "main":
            self.posteriors[population] = {"posterior": fit.posterior, "sample_stats": fit.statistics}

    def keep_draws(self, population: str | None, years: list[int], draws: dict[str, np.ndarray]) -> None:
        """Keep independent draws, each of shape (draw,) or (draw, year), as one chain."""
        import xarray as xr

        variables = {name: (("chain", "draw", "year")[: v.ndim + 1], v[None]) for name, v in draws.items()}
        coords = {"chain": [0], "draw": np.arange(len(next(iter(draws.values())))), "year": years}
        self.posteriors[population] = {"posterior": xr.Dataset(variables, coords)}
