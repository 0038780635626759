"""The rows and posteriors that an analysis gives back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stifftail.core.messages import Flags, Message, as_columns, by_flag, to_json
from stifftail.core.parameters import PARAMETERS

if TYPE_CHECKING:
    import xarray as xr

    from models_bayes.fitting.sampling import Fit

Draws = np.ndarray | float
Rows = dict[str, list[dict[str, Any]]]
"""The rows for each table of the `results` schema, by the table's name."""


class Note(NamedTuple):
    """Something that was left out or assumed, and whether it belongs beside the headline numbers."""

    message: Message
    is_caveat: bool = False


def interval(draws: Draws) -> dict[str, float]:
    """The median and the ends of the 95% equal-tailed interval, under their column names."""
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
    return {"median": median, "ci_lower": lower, "ci_upper": upper}


class Results:
    """The rows that one analysis adds to the `results` tables, and its posteriors by population."""

    def __init__(self, analysis: str) -> None:
        self.analysis = analysis
        self.rows: Rows = defaultdict(list)
        self.posteriors: dict[str | None, dict[str, xr.Dataset]] = {}

    def add(self, table: str, population: str | None, **values: Any) -> None:
        """Add a row to a table. A text column is given as a message or a list of them, and is worded later."""
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
        self.rows[table].append({"analysis": self.analysis, "population": population, **as_columns(plain)})

    def join(self, other: Results) -> None:
        """Append the rows and posteriors of another part of the same analysis."""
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
        """Summarise draws as a row of results.estimates, for one year or else for a period.

        `n` is the sample size. Give `fit` when the draws come from its chains, so that the row has R-hat and ESS.
        """
        assert parameter in PARAMETERS or (fit and parameter in fit.added), f"{parameter} has no description"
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
            flag=", ".join(by_flag(flags)) if flags else None,
            flag_note_details=to_json(flags) if flags else None,
        )

    def growth(self, population: str | None, draws: np.ndarray, **details: Any) -> None:
        """Add the growth rate over a period, and beside it the probability of decline."""
        self.estimate(population, "growth_rate", draws, **details)
        self.estimate(population, "decline_probability", float(np.mean(draws < 1)), **details)

    def note(self, population: str | None, *messages: Message, is_caveat: bool = False) -> None:
        """Record something that the analysis left out or assumed, unless it is on record already."""
        row = (population, to_json(messages))
        if all((other["population"], other["note_details"]) != row for other in self.rows.get("notes", ())):
            self.add("notes", population, note=list(messages), is_caveat=is_caveat)

    @property
    def populations(self) -> set[str]:
        """The populations that have any row."""
        return {row["population"] for rows in self.rows.values() for row in rows if row.get("population")}

    def caveat(self, population: str | None, *messages: Message) -> None:
        """Record notes that belong beside the headline numbers, one for each flag."""
        for group in by_flag(messages).values():
            self.note(population, *group, is_caveat=True)

    def unfitted(self, population: str | None, *reasons: Message) -> None:
        """Record why the analysis gives nothing for a population. The reasons are caveats too."""
        self.caveat(population, *reasons)
        self.add("unfitted", population, reason=list(reasons))

    def notes(self, population: str | None, notes: Iterable[Note]) -> None:
        for message, is_caveat in notes:
            self.note(population, message, is_caveat=is_caveat)

    def prior(self, population: str | None, parameter: str, prior: object) -> None:
        """Record a prior or a fixed value, for the table of priors in the report."""
        self.add("priors", population, parameter=parameter, prior=str(prior))

    def keep_fit(self, population: str | None, fit: Fit) -> None:
        """Record an analysis's main fit, and store its draws with its data and predictions."""
        self.describe_fit(population, fit)
        self.posteriors[population] = fit.groups()

    def describe_fit(self, population: str | None, fit: Fit, model: str = "main") -> None:
        """Record a fit's diagnostics, and the estimates of whatever a study's own function added to its model."""
        self.add("fits", population, model=model, **fit.diagnostics._asdict())
        if fit.why_not_by_engine:
            self.note(population, Message("sampled_by_pymc", reason=fit.why_not_by_engine))
        if fit.extended_by:
            self.note(population, Message("extended", function=fit.extended_by, variables=list(fit.added)))
        for name in (name for name in fit.added if name in fit):
            variable = fit.posterior[name]
            for index in np.ndindex(variable.shape[2:]):
                labels = {dim: variable[dim].to_numpy()[at] for dim, at in zip(variable.dims[2:], index, strict=True)}
                year = int(labels.pop("year")) if labels.keys() == {"year"} else None
                period = ", ".join(map(str, labels.values())) or "all"
                self.estimate(population, name, fit[name][:, *index].astype(float), year=year, period=period, fit=fit)

    def keep_draws(self, population: str | None, years: list[int], draws: dict[str, np.ndarray]) -> None:
        """Keep independent draws, each of shape (draw,) or (draw, year), as one chain."""
        import xarray as xr

        variables = {name: (("chain", "draw", "year")[: v.ndim + 1], v[None]) for name, v in draws.items()}
        coords = {"chain": [0], "draw": np.arange(len(next(iter(draws.values())))), "year": years}
        self.posteriors[population] = {"posterior": xr.Dataset(variables, coords)}
