"""The `depletion` analysis: size and catchability from catch and effort alone."""

from dataclasses import replace

import numpy as np

from models_bayes.fitting import priors
from models_bayes.fitting.checks import Replicates, check_data, joined, prior_influence
from models_bayes.fitting.defaults import Default, default_flags
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import SamplerOptions
from models_bayes.population.depletion import estimates
from models_bayes.population.depletion.closed import fit_closed
from models_bayes.population.depletion.extinction_filter import Site, to_the_end
from models_bayes.population.depletion.growth import Growth, growth_prior, survival_draws
from models_bayes.population.depletion.open import open_model, sizes_of
from models_bayes.population.depletion.series import Campaign, Series, Sizes, read_campaign
from models_bayes.population.depletion.stored_fit import current_hazard, posterior_of
from models_bayes.population.process.rates import standardised
from models_bayes.population.process.removal_hazard import HARDENING
from models_bayes.population.summaries.absence import FEW, add_absence
from stifftail.study.base import Normal
from stifftail.study.population import Depletion

SCARCITY_POINTS = 3
CLOSED_SCARCITY = Normal(mean=0.4, sd=0.3)
"""Higher than in an open population, where each year's young are as easy to catch as the first animals were."""
REMEDY = "Give `growth` a firmer prior, set `removals.scarcity` to a number, or set `sites: pooled`."


def run(settings: Depletion, inputs: Inputs) -> Results:
    if not (known := inputs.populations("searches")):
        raise inputs.error("", "no removals have an `effort` or an `occasion`. Map those columns, or remove it.")
    inputs.require_populations("populations", settings.populations, known)
    return inputs.each(lambda own, name: Depleted(own, inputs, settings, name).run(), settings.populations or known)


class Depleted:
    """One population."""

    def __init__(self, results: Results, inputs: Inputs, settings: Depletion, population: str) -> None:
        self.results, self.inputs, self.settings, self.population = results, inputs, settings, population
        self.campaign = read_campaign(inputs.of("searches", population), settings, inputs.background, population)
        self.removals = inputs.background.removals_of(population)
        self.growth = growth_prior(settings, inputs.background.life_history)
        self.rng = inputs.rng(population)
        self.flags: Flags = {}
        """What bears on every size."""
        self.ahead: Flags = {}
        """What bears on projections alone."""

    def run(self) -> None:
        results, population, campaign = self.results, self.population, self.campaign
        for text, is_caveat in campaign.notes.items():
            results.note(population, text, is_caveat)
        if caveats := [text for text, is_caveat in campaign.notes.items() if is_caveat]:
            self.flags["assumed"] = " ".join(caveats)
        if self.removals.reported != 1:
            self.flags["reported_only"] = "`removals.reported` is not used here, so size is too low by that share."
        if empty := [series for series in campaign.sites if not series.catch.any()]:
            names = ", ".join(str(series.site) for series in empty)
            self.flags["empty_sites"] = f"Sites with no catch are taken to hold none: {names}."
            self.campaign = campaign = replace(
                campaign, sites=[series for series in campaign.sites if series.catch.any()]
            )
        usable = replace(campaign, sites=[series for series in campaign.sites if self._can_fit(series)])
        is_exact = usable.is_closed and not self.settings.wariness
        is_exact &= len(usable.sites) == 1 or self.settings.catchability == "by_site"
        shown, sites = ([], []) if not usable.sites else self._exact(usable) if is_exact else self._sampled(usable)
        self._without_a_limit([sizes for sizes in shown if not sizes.is_bounded])
        shown = [sizes for sizes in shown if sizes.is_bounded]
        fitted = {sizes.series.site: sizes for sizes in shown}
        for series in campaign.sites:
            estimates.add_catch_rates(results, population, campaign, series, fitted.get(series.site))
        if not shown:
            if not campaign.sites:
                results.note(population, "No search that can be used caught anything, so no size is given.", True)
            return
        estimates.add_sizes(results, population, campaign, shown, self.flags)
        estimates.add_catchability(results, population, campaign, shown, self.flags)
        if len(shown) == len(campaign.sites):
            self._hand_over(sites, is_exact)
        else:
            text = f"{len(shown)} of the {len(campaign.sites)} sites have a size, so there is none for the whole."
            shared = "`catchability: shared` or " if self.settings.catchability == "by_site" else ""
            results.note(population, f"{text} {shared}`sites: pooled` may give one.", True)

    def _can_fit(self, series: Series) -> bool:
        where = estimates.at_site(series, self.campaign)
        can_borrow = len(self.campaign.sites) > 1 and self.settings.catchability == "shared"
        if not series.catch[series.effort > 0].sum():
            text = f"No search with a known effort caught anything{where}, so no size is given there."
        elif np.count_nonzero(series.effort) < 2 and not can_borrow:
            text = f"There is only one search{where}, which cannot show a fall in the catch, so no size is given."
        else:
            return True
        self.results.note(self.population, text, True)
        return False

    def _without_a_limit(self, sites: list[Sizes]) -> None:
        """These get no size. Their change between periods is still known, from the catch per unit effort."""
        if not sites:
            return
        names, removed = [str(sizes.series.site) for sizes in sites], sum(sizes.series.catch.sum() for sizes in sites)
        where = f" at site{'s' * (len(names) > 1)} {', '.join(names)}" if len(self.campaign.sites) > 1 else ""
        text = (
            f"The catches{where} do not fall, or fall too little to show how many there were, so no size is given. "
            f"The catch was {removed / self.campaign.per_unit:,.6g} in all."
        )
        self.results.note(self.population, text, True)
        for sizes in (sizes for sizes in sites if len(sizes.series.periods) > 1):
            estimates.add_reduction(self.results, self.population, sizes, self.campaign.per_unit)

    def _exact(self, campaign: Campaign) -> tuple[list[Sizes], list[Site]]:
        """The sizes to show, with all animals alike, and the sites to ask of, where some are harder to catch."""
        scarcity = self.removals.scarcity if "scarcity" in self.removals.model_fields_set else CLOSED_SCARCITY
        self.results.prior(
            self.population, "scarcity", priors.gamma(scarcity).words if isinstance(scarcity, Normal) else scarcity
        )
        points = (np.arange(SCARCITY_POINTS) + 0.5) / SCARCITY_POINTS
        values = priors.gamma(scarcity).quantile(points) if isinstance(scarcity, Normal) else np.array([scarcity])
        shown, sites = [], []
        for series in campaign.sites:
            given = series, len(campaign.methods), campaign.is_by_weight
            shown.append(fit_closed(*given, np.zeros(1), self.rng))
            if shown[-1].is_bounded:
                sites.append(self._with_prior_growth(fit_closed(*given, values, self.rng)))
        self.results.prior(self.population, "population_size", "proportional to 1 / size")
        self.results.prior(self.population, "catchability", "uniform on the share that an average occasion takes")
        return shown, sites

    def _with_prior_growth(self, sizes: Sizes) -> Site:
        draws, words = len(sizes.before), f"{self.growth.mean:g} a year, sd {self.growth.sd:g}"
        self.ahead["assumed_growth"] = (
            f"One closed period says nothing of growth, so it is the prior `growth`: {words}."
        )
        spread = getattr(self.settings.growth_sd, "mean", self.settings.growth_sd)
        growth = Growth(self.rng.normal(*self.growth.lognormal, draws), np.full(draws, spread), np.zeros(draws))
        survival = survival_draws(self.inputs.background.life_history, draws, self.rng)
        return Site(sizes, growth, survival, np.arange(draws), np.ones(draws))

    def _sampled(self, campaign: Campaign) -> tuple[list[Sizes], list[Site]]:
        results, population, scarcity = self.results, self.population, self.removals.scarcity
        model = open_model(campaign, self.settings, self.growth, scarcity, self._covariates(campaign))
        fit = self.inputs.sample(model, population, options=SamplerOptions(0.95, 5, lambda _: REMEDY))
        results.add("fits", population, model="main", **fit.diagnostics)
        fitted = sizes_of(campaign, fit, scarcity)
        self._check(fitted)
        stated = {"catch_error": fit["catch_error"]} | (
            {"wariness": fit["usual_wariness"]} if "wariness" in fit else {}
        )
        for name, draws in stated.items():
            results.estimate(population, name, draws, fit=fit)
        leaning = {}
        if isinstance(scarcity, Normal):
            leaning["scarcity"] = "removals.scarcity", priors.gamma(scarcity), fit["scarcity"]
        if "usual_log_growth" in fit:
            leaning["natural_growth_rate"] = "growth", priors.lognormal(self.growth), np.exp(fit["usual_log_growth"])
        defaults = []
        for name, (key, prior, draws) in leaning.items():
            results.prior(population, name, prior.words)
            flags = prior_influence(results, population, name, draws, prior.quantile)
            results.estimate(population, name, draws, flags=flags, fit=fit)
            if key.rpartition(".")[2] not in self.settings.model_fields_set | self.removals.model_fields_set:
                defaults.append(Default(key, draws, prior.quantile))
            if "prior_conflict" in flags:
                self.flags = joined(self.flags, flags)
            if name == "natural_growth_rate":
                self.ahead |= flags
        for at, name in enumerate(self.settings.growth_covariates if "log_growth_effect" in fit else ()):
            results.estimate(
                population, "coefficient", fit["log_growth_effect"][:, at], period=f"growth: {name}", fit=fit
            )
        before, after = np.sum([(sizes.before[:, 0], sizes.after[:, -1]) for sizes in fitted], axis=0)
        self.flags |= default_flags(defaults, before, after / before)
        sites, hardening = [], HARDENING * isinstance(scarcity, Normal)
        for at, (series, sizes) in enumerate(zip(campaign.sites, fitted, strict=True)):
            site = self._with_prior_growth(sizes)
            if "log_growth" in fit:
                del self.ahead["assumed_growth"]
                pulse = fit["pulse"][:, at] if "pulse" in fit else site.growth.pulse
                site.growth = Growth(fit["log_growth"][:, at], fit.get("growth_sd", site.growth.spread), pulse)
            if followed := to_the_end(site, series, campaign.periods, hardening, self.rng):
                sites.append(followed)
            else:
                where = estimates.at_site(series, self.campaign)
                results.note(
                    population, f"No closed population fits the last catches{where}: animals may arrive.", True
                )
        return [site.sizes for site in sites], sites

    def _covariates(self, campaign: Campaign) -> np.ndarray:
        names, sites = self.settings.growth_covariates, [series.site for series in campaign.sites]
        values = np.zeros((len(sites), len(names)))
        for at, name in enumerate(names):
            given = self.inputs.covariate("growth_covariates", name, self.population, "site")
            if missing := [site for site in sites if site not in given]:
                raise self.inputs.error("growth_covariates", f'"{name}" has no value for site {missing[0]}. Add it.')
            if len({given[site] for site in sites}) < 2:
                raise self.inputs.error("growth_covariates", f'"{name}" is the same at every site. Remove it.')
            values[:, at] = standardised(np.array([given[site] for site in sites]))
        return values

    def _check(self, fitted: list[Sizes]) -> None:
        observed = np.concatenate([sizes.series.catch[sizes.series.effort > 0] for sizes in fitted])
        expected = np.hstack([sizes.expected()[::20, sizes.series.effort > 0] for sizes in fitted])
        shape = fitted[0].noise[::20, None] ** -2
        copies = self.rng.poisson(self.rng.gamma(shape, expected / shape))
        places = np.concatenate([np.flatnonzero(sizes.series.effort.ravel() > 0) + 1 for sizes in fitted])
        cause = "Those are occasions. Animals may grow wary (see `wariness`), or arrive."
        replicates = Replicates(observed, expected, copies, places)
        self.flags |= check_data(self.results, self.population, "catch", replicates, cause)

    def _hand_over(self, sites: list[Site], is_exact: bool) -> None:
        results, population, campaign = self.results, self.population, self.campaign
        if is_exact and self.removals.scarcity:
            uneven = sum(site.sizes.before[:, 0] for site in sites) / campaign.per_unit
            results.estimate(population, "size_if_uneven", uneven)
        pressure = None if campaign.is_by_weight else current_hazard(campaign, sites)
        left = np.column_stack([site.sizes.after[:, -1] for site in sites])
        if pressure and np.quantile(left.sum(axis=1), 0.025) <= FEW:
            ease = np.column_stack([site.ease for site in sites]).ravel()
            add_absence(results, population, left, pressure, self.removals.certainty, self.flags, self.rng, ease)
        results.posteriors[population] = {"posterior": posterior_of(campaign, sites, pressure, self.flags | self.ahead)}
