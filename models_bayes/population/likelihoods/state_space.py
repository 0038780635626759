"""The state-space model, which ties the rates to the totals, the removals and the classified animals.

This module gives each parameter its prior. The equations are in `process.state_process` for the population, and in
`counts`, `bag` and `catches` for what is seen of it. See docs/population.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from models_bayes.engine.coordinates import tune
from models_bayes.fitting import priors
from models_bayes.fitting.coordinates import signed
from models_bayes.fitting.distributions import dimension
from models_bayes.fitting.predictive import Observed
from models_bayes.population.likelihoods.bag import add_hazard_steps, add_shortfall, hazard_steps
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.likelihoods.catches import Catches
from models_bayes.population.likelihoods.counts import Samples, Totals
from models_bayes.population.likelihoods.nests import nest_success
from models_bayes.population.likelihoods.rings import RINGED_YOUNG
from models_bayes.population.process.coordinates import FirstClassesRotated, centre_births, shear_births
from models_bayes.population.process.distribution import StateProcess
from models_bayes.population.process.layout import lay_out
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.records import Records
from models_bayes.population.process.structure import Structure
from stifftail.core.ages import YOUNG
from stifftail.study.base import Beta, Normal
from stifftail.study.population import Integrated
from stifftail.study.season import Season

CLASS_ODDS = Normal(mean=1.278, sd=1.016)
"""The default prior on the odds ratio of a class's survival, which is LogNormal(0, 0.7)."""
HAZARD_STEP = Normal(mean=0.3, sd=0.25)
"""The prior on the scale of the yearly step in the log hazard of removal."""
MOST_UNRECORDED = 2.5
"""The removals of a year with no records are up to this many times the usual share of the count."""
REMOVAL_EFFECTS = ("removal_rate", "removed_before", "adults_removed_after", "young_kept", "size_after_removals")


def reproduction_factors(settings: Integrated, recorded: set[str]) -> tuple[str, ...]:
    """The rates whose product, with the female share, is the reproductive rate."""
    known = {*recorded, *settings.rates}
    if "brood_size" in known:
        if settings.productivity_per == "successful_nest":
            return ("brood_size", "nest_success_with_renesting")
        return ("brood_size",)
    if known & {"clutch_size", "hatch_rate", "daily_nest_survival", "chick_survival"}:
        return ("clutch_size", "hatch_rate", "nest_success_with_renesting", "chick_survival")
    return ("reproductive_rate",)


class StateSpace(Likelihood):
    """The state process of one population, with the likelihoods of its totals, samples and catches."""

    mart = "annual_totals"

    def __init__(self, records: Records, years: np.ndarray, structure: Structure, season: Season) -> None:
        super().__init__(records.totals, years)
        self.source, self.structure, self.cycle = records.source, structure, structure.cycle
        self.timeline = lay_out(records, years, structure, season)
        self.totals = Totals(self.timeline, structure.counting)
        found = self.timeline.all_samples
        self.classified = [
            Samples(kind, self.timeline, self.cycle) for kind in dict.fromkeys(sample.kind for sample in found)
        ]
        self.data_sets: dict[str, list[Observed]] = {}
        """The observed variables that are checked together, by the name of their data set."""
        self.has_removals = any(self.timeline.removals)
        self.removals = records.removals
        self.catches = Catches(self.timeline) if self.timeline.efforts.methods and self.timeline.removed.any() else None

    def samples(self) -> dict[str, np.ndarray]:
        """The animals classified in each year, credited to the last births before the survey and to survival since."""
        seen = np.zeros(len(self.years) + 1)
        for t, year in enumerate(self.timeline.samples):
            # The parts of one survey hold the same animals, and the largest holds them all.
            parts = sorted(year, key=lambda sample: sum(sample.animals))
            for (has_bred, *_), animals in {(s.has_bred, s.time, s.kind): sum(s.animals) for s in parts}.items():
                seen[t + has_bred] += animals
        found = {"population_size": self.by_year(np.ones(len(self.at)))}
        births = seen[:-1] if self.timeline.breeds_next_year else seen[1:]
        found |= {name: births for name in self.cycle.factors if name in ("reproductive_rate", "natural_recruitment")}
        survival = np.append(seen[1:-1], 0)
        return found | dict.fromkeys({self.cycle.survival, self.cycle.first_year_rate or self.cycle.survival}, survival)

    def acts_in(self, rate: str) -> np.ndarray:
        """The years in which a rate moves the population from one census to the next."""
        of_births = rate not in (self.cycle.survival, self.cycle.first_year_rate)
        ending = rate == "immigrants" or (self.timeline.breeds_next_year and of_births)
        return self.years != self.years[0 if ending else -1]

    def add_likelihood(self, rates: Rates) -> None:
        dimension("class", map(self.cycle.label, range(self.cycle.size)))
        count_error = self.totals.error(rates)
        given = self._observation(rates) | self._noise(rates) | self._removals(rates)
        error = self.structure.classification_error
        variances = {samples.kind: samples.variances(rates, error) for samples in self.classified}
        shear_births(rates, self.timeline, self.structure, given)
        if "classified" in variances:
            centre_births(rates, self.timeline, self.cycle, variances["classified"])
        given |= self._rates(rates)
        if self.structure.has_density_dependence:
            given |= self._density_dependence(rates, given.get("detection", 1.0))
        step = given.pop("hazard_step", None)
        self.process = StateProcess(self.timeline, self.structure, given)
        self.log_size, found = self.process.add_to_model(signed(count_error))
        found |= self._keep_states(found)
        self.data_sets[self.mart] = self.totals.add_likelihood(found["fitted_total"], count_error)
        for samples in self.classified:
            self.data_sets[samples.kind] = samples.add_likelihood(found["shares"], variances[samples.kind])
        add_shortfall(self.timeline, found["excess_of_records"])
        if step is not None:
            add_hazard_steps(self.timeline, found["removal_rate"], step)
        if self.catches:
            per_unit = self.structure.counting.animals_per_unit / given.get("detection", 1.0)
            self.data_sets["catch"] = self.catches.add_likelihood(
                rates, found["exposure"], found["removal_rate"], per_unit, self.structure.removals.scarcity
            )
        self._keep_rates(rates, given, found)

    @property
    def density_dependent_rate(self) -> str | None:
        """The rate that density dependence acts on. With None, it acts on the young after any were counted."""
        first = self.cycle.factors[0]
        return first if self.structure.has_density_dependence and first != "clutch_size" else None

    def _rates(self, rates: Rates) -> dict[str, Any]:
        given = {}
        for name in (*self.cycle.inputs, *(["immigrants"] if self.structure.has_immigrants else [])):
            if name in self.structure.class_priors:
                given[name] = self._class_odds(rates, name) + np.zeros(len(self.years))
            elif name == self.density_dependent_rate:
                given[name] = pm.Deterministic(f"{name}_at_usual_size", rates.unkept(name), dims="year")
            else:
                given[name] = nest_success(rates) if name.startswith("nest") else rates[name]
        return given

    def _class_odds(self, rates: Rates, name: str) -> Any:
        if (prior := self.structure.class_priors[name]) is None:
            return _lognormal(rates, name, CLASS_ODDS)
        own, usual = _beta(rates, name.replace("_odds", ""), prior), rates.link(self.cycle.survival).mean()
        return pm.Deterministic(name, own / (1 - own) * pt.exp(-usual))

    def _observation(self, rates: Rates) -> dict[str, Any]:
        counting, given = self.structure.counting, {}
        if isinstance(counting.detection, Beta):
            given["detection"] = _beta(rates, "detection", counting.detection)
        elif counting.detection == "unknown":
            # Before the records are seen, the yearly removals are anything from 2% to most of the population.
            removed = self.timeline.removed
            ratio = 0.2 * self.timeline.rough_totals.mean() * counting.animals_per_unit / removed[removed > 0].mean()
            given["detection"] = _lognormal(rates, "detection", Normal(mean=ratio, sd=1.3 * ratio))
        if counting.first:
            rates.priors["population_size in the first year"] = (
                f"Normal({counting.first.mean:g}, {counting.first.sd:g})"
            )
        if self.structure.male_share:
            given["adult_male_share"] = pm.Beta("adult_male_share", *self.structure.male_share)
            rates.priors["adult_male_share"] = priors.beta(self.structure.male_share).words
        return given

    def _noise(self, rates: Rates) -> dict[str, Any]:
        given = {"process_noise": _spread(rates, "process_noise", self.structure.process_noise)}
        if self.cycle.size > 1:
            given["class_noise"] = tune(
                pm.Normal("class_noise", dims=("year", "class")), FirstClassesRotated(self.cycle)
            )
        return given

    def _removals(self, rates: Rates) -> dict[str, Any]:
        given: dict[str, Any] = {}
        stated = self.structure.removals
        if not self.has_removals:
            return given
        if any(samples.kind == "removal_ages" for samples in self.classified) or self._has_unaged_removals():
            given["vulnerability"] = _lognormal(rates, "vulnerability", self.structure.vulnerability)
        if isinstance(stated.reported, Beta):
            given["reported"] = _beta(rates, "reported_share", stated.reported)
        elif stated.reported < 1:
            given["reported"] = np.float64(stated.reported)
            rates.priors["reported_share"] = f"fixed at {stated.reported:g}"
        if hazard_steps(self.timeline):
            given["hazard_step"] = _spread(rates, "hazard_step", HAZARD_STEP)
        if unknown := self.timeline.unknown:
            # Neighbouring years with no records are likely to be alike, as when the records start late.
            run = np.cumsum(np.diff(unknown, prepend=-2) > 1) - 1
            years = self.years[unknown]
            level = pm.Normal(
                "unrecorded_level", dims=dimension("unrecorded_from", years[np.diff(run, prepend=-1) > 0])
            )
            yearly = pm.Normal("unrecorded_noise", dims=dimension("unrecorded_year", years))
            given["unrecorded"] = MOST_UNRECORDED * pt.sigmoid(-0.7 + 1.8 * level[run] + 0.6 * yearly)
            rates.priors["removals in a year with no records"] = f"0 to {MOST_UNRECORDED} times the usual share"
        return given

    def _has_unaged_removals(self) -> bool:
        young = {has_bred: set(self.cycle.classes(YOUNG, None, has_bred)) for has_bred in (False, True)}
        return any(
            young[removal.has_bred] & {*removal.classes} and {*removal.classes} - young[removal.has_bred]
            for year in self.timeline.removals
            for removal in year
        )

    def _density_dependence(self, rates: Rates, detection: Any) -> dict[str, Any]:
        """Add the strength of density dependence to the model.

        It is sampled on the scale of the counts and about their mean, where it is nearly independent of detection and
        of the birth rate.
        """
        totals, per_unit = self.timeline.rough_totals, self.structure.counting.animals_per_unit / detection
        fall = tune(pm.HalfNormal("crowding_at_peak", 1), initial=0.2)
        rates.note_prior("crowding_at_peak", priors.Prior("HalfNormal(1)", stats.halfnorm.ppf))
        strength = fall / (totals.max() * per_unit)
        return {
            "crowding": pm.Deterministic("crowding", strength),
            "usual_size": pm.Deterministic("usual_size", pt.as_tensor(totals.mean() * per_unit)),
        }

    def _keep_rates(self, rates: Rates, given: dict[str, Any], found: dict[str, Any]) -> None:
        """Store the rates that follow from the state process, for other likelihoods and for the results."""
        cycle, density_factor = self.cycle, found["crowding_factor"]
        if self.timeline.breeds_next_year:
            density_factor = density_factor[np.maximum(np.arange(len(self.years)) - 1, 0)]
        if name := self.density_dependent_rate:
            rates.keep(name, given[name] * density_factor)
        if "reproductive_rate" in self.structure.derived_rates:
            rates.keep("reproductive_rate", cycle.reproduction(given) * density_factor)
            rates.priors["female_share"] = f"{cycle.female_share:g}"
        if "adult_survival" in self.structure.derived_rates:
            rates.keep("adult_survival", given[cycle.survival] * found["adults_kept"])
        is_marked = "recovery_rate" in rates.samples or "first_year_recapture_rate" in rates.samples
        if cycle.follows_all and is_marked and cycle.first_year_rate == "first_year_survival":
            later = given[cycle.survival] ** max(cycle.breeding, 1 - cycle.youth) * (1 - found["removed_before"])
            following = np.minimum(np.arange(len(self.years)) + 1, max(len(self.years) - 2, 0))
            rates.keep(RINGED_YOUNG, given["first_year_survival"] * found["young_kept"] * later[following])

    def _keep_states(self, found: dict[str, Any]) -> dict[str, Any]:
        """Store the outputs of the state process that the results need, and give them as variables of the model."""
        dims: dict[str, Any] = {"classes": ("year", "class"), "fitted_total": "year"}
        if self.has_removals:
            dims |= dict.fromkeys((*REMOVAL_EFFECTS, "expected_size", "unremoved_size"), "year")
        if self.structure.has_immigrants:
            dims |= dict.fromkeys(("arrived", "arrived_variance"), dimension("arrival_year", self.years[1:]))
        if self.catches:
            dims["exposure"] = "year"
        if self.timeline.informative_years:
            classes = [self.cycle.label(at) for at in range(self.cycle.size + self.cycle.sexes)]
            labels = (f"{label}, {side} breeding" for side in ("before", "after") for label in classes)
            dims["selectivity"] = dimension("class_and_season", labels)
        kept = {name: pm.Deterministic(name, found[name], dims=own) for name, own in dims.items()}
        # A model of breeders alone gives their number on the scale of its totals.
        size = kept["classes"].sum(axis=1) if self.cycle.follows_all else kept["fitted_total"]
        pm.Deterministic("population_size", size, dims="year")
        if self.classified:
            samples = zip(self.years, self.timeline.samples, strict=True)
            years = (year for year, own in samples for sample in own for _ in sample.groups)
            kept["shares"] = pm.Deterministic("sample_shares", found["shares"], dims=dimension("sample_group", years))
        return kept


def _beta(rates: Rates, name: str, prior: Beta) -> Any:
    rates.note_prior(name, priors.beta(prior.shapes))
    return pm.Beta(name, *prior.shapes)


def _lognormal(rates: Rates, name: str, prior: Normal) -> Any:
    rates.note_prior(name, priors.lognormal(prior))
    return pm.LogNormal(name, *prior.lognormal)


def _spread(rates: Rates, name: str, prior: Normal) -> Any:
    """Add a standard deviation that cannot fall below half its prior mean. One near zero would make a funnel."""
    floor = prior.mean / 2
    above = Normal(mean=floor, sd=prior.sd)
    words, quantile = priors.lognormal(above)
    rates.note_prior(name, priors.Prior(f"{floor:g} plus a {words}", lambda share: floor + quantile(share)))
    return pm.Deterministic(name, floor + pm.LogNormal(f"{name}_above_floor", *above.lognormal))
