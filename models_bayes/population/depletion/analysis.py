"""The `depletion` analysis: size and catchability from catch and effort alone.

A closed population is worked out exactly, in `closed`. Any other is sampled, in `open`. Each has its equations.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from models_bayes.fitting import priors
from models_bayes.fitting.checks import check_data, prior_influence
from models_bayes.fitting.defaults import DefaultPrior, default_flags
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.predictive import Observed
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit, Plan, SamplerOptions
from models_bayes.population.depletion import estimates
from models_bayes.population.depletion.closed import fit_closed
from models_bayes.population.depletion.extinction_filter import Site, to_the_end
from models_bayes.population.depletion.growth import Growth, growth_prior, survival_draws
from models_bayes.population.depletion.open import open_model, sizes_of
from models_bayes.population.depletion.series import Campaign, Series, Sizes, read_campaign
from models_bayes.population.depletion.stored_fit import current_hazard, posterior_of
from models_bayes.population.process.rates import standardised
from models_bayes.population.process.removal_hazard import HETEROGENEITY
from models_bayes.population.summaries.absence import FEW, add_absence
from stifftail.core.messages import Flags, Message, with_flag
from stifftail.study.base import Normal
from stifftail.study.population import Depletion

EXPONENT_POINTS = 3
"""The exact fit averages over this many equally likely values of the catchability exponent."""
CLOSED_EXPONENT = Normal(mean=0.4, sd=0.3)
"""The default catchability exponent of a closed population. It is high, since no young replace the easy ones."""
REMEDY = "Give `growth` a firmer prior, set `removals.scarcity` to a number, or set `sites: pooled`."


def run(settings: Depletion, inputs: Inputs) -> Results:
    if not (known := inputs.populations("searches")):
        raise inputs.error("", "no removals have an `effort` or an `occasion`. Map those columns, or remove it.")
    inputs.require_populations("populations", settings.populations, known)
    return inputs.each(lambda own, name: DepletionFit(own, inputs, settings, name).run(), settings.populations or known)


def plans(settings: Depletion, inputs: Inputs) -> dict[str | None, Plan]:
    """The model of each population that is sampled. One that is closed is worked out on a grid, and has none."""
    found: dict[str | None, Plan] = {}
    for population in settings.populations or inputs.populations("searches"):
        fit = DepletionFit(Results(inputs.name), inputs, settings, population)
        if (usable := fit.usable_sites()).sites and not fit.is_exact(usable):
            found[population] = fit.plan(usable)
    return found


class DepletionFit:
    """Fits one population's catches, and adds what they show to `results`."""

    def __init__(self, results: Results, inputs: Inputs, settings: Depletion, population: str) -> None:
        self.results, self.inputs, self.settings, self.population = results, inputs, settings, population
        self.campaign = read_campaign(inputs.of("searches", population), settings, inputs.background, population)
        self.removals = inputs.background.removals_of(population)
        self.growth = growth_prior(settings, inputs.background.life_history)
        self.rng = inputs.rng(population)
        self.flags: Flags = []
        """The caveats that bear on every size."""
        self.projection_flags: Flags = []
        """The caveats that bear on projections alone."""
        self.groups: dict[str, xr.Dataset] = {}
        """The data and predictions of a sampled fit, which are stored with its posterior."""

    def run(self) -> None:
        results, population, campaign = self.results, self.population, self.campaign
        results.notes(population, campaign.notes)
        self.flags += [note.message.flagged("assumed") for note in campaign.notes if note.is_caveat]
        if self.removals.reported != 1:
            self.flags.append(Message("reported_only"))
        usable = self.usable_sites()
        campaign, is_exact = self.campaign, self.is_exact(usable)
        fit = self._exact if is_exact else self._sampled
        shown, sites = fit(usable) if usable.sites else ([], [])
        self._without_a_limit([sizes for sizes in shown if not sizes.is_bounded])
        shown = [sizes for sizes in shown if sizes.is_bounded]
        fitted = {sizes.series.site: sizes for sizes in shown}
        for series in campaign.sites:
            estimates.add_catch_rates(results, population, campaign, series, fitted.get(series.site))
        if not shown:
            if not campaign.sites:
                results.caveat(population, Message("no_catch"))
            return
        estimates.add_sizes(results, population, campaign, shown, self.flags)
        estimates.add_catchability(results, population, campaign, shown, self.flags)
        if len(shown) == len(campaign.sites):
            self._store(sites, is_exact)
        else:
            can_share = self.settings.catchability == "by_site"
            reason = Message("sites_without_size", with_size=len(shown), sites=len(campaign.sites), can_share=can_share)
            results.caveat(population, reason)

    def usable_sites(self) -> Campaign:
        """Drop the sites where nothing was caught, and give those of the rest that can be fitted."""
        sites = self.campaign.sites
        if empty := [str(series.site) for series in sites if not series.catch.any()]:
            self.flags.append(Message("empty_sites", sites=empty))
            self.campaign = replace(self.campaign, sites=[series for series in sites if series.catch.any()])
        return replace(self.campaign, sites=[series for series in self.campaign.sites if self._can_fit(series)])

    def is_exact(self, campaign: Campaign) -> bool:
        """Whether the posterior is worked out on a grid, and not sampled."""
        is_simple = campaign.is_closed and not self.settings.wariness and not self.settings.extend
        return is_simple and (len(campaign.sites) == 1 or self.settings.catchability == "by_site")

    def plan(self, campaign: Campaign) -> Plan:
        model = open_model(campaign, self.settings, self.growth, self.removals.scarcity, self._covariates(campaign))
        return Plan(model, SamplerOptions(0.95, 5, lambda _: REMEDY))

    def _site_name(self, series: Series) -> str | None:
        """The name that a caveat gives a site. None where the population has only one."""
        return str(series.site) if len(self.campaign.sites) > 1 else None

    def _can_fit(self, series: Series) -> bool:
        """Whether a site's searches could show a fall in the catch. If not, a caveat says why."""
        can_borrow = len(self.campaign.sites) > 1 and self.settings.catchability == "shared"
        if not series.catch[series.effort > 0].sum():
            reason = Message("no_catch_with_effort", site=self._site_name(series))
        elif np.count_nonzero(series.effort) < 2 and not can_borrow:
            reason = Message("one_search", site=self._site_name(series))
        else:
            return True
        self.results.caveat(self.population, reason)
        return False

    def _without_a_limit(self, sites: list[Sizes]) -> None:
        """Report sites whose size has no upper limit. Catch per unit effort still shows their change over periods."""
        if not sites:
            return
        names = [name for sizes in sites if (name := self._site_name(sizes.series)) is not None]
        catch = sum(sizes.series.catch.sum() for sizes in sites) / self.campaign.per_unit
        self.results.caveat(self.population, Message("catches_do_not_fall", sites=names, catch=catch))
        for sizes in sites:
            if len(sizes.series.periods) > 1:
                estimates.add_reduction(self.results, self.population, sizes, self.campaign.per_unit)

    def _exact(self, campaign: Campaign) -> tuple[list[Sizes], list[Site]]:
        """Fit each closed site twice.

        The sizes that are reported take all animals as equally catchable. The sites that are stored for projections
        allow for capture heterogeneity.
        """
        scarcity = self.removals.scarcity if "scarcity" in self.removals.model_fields_set else CLOSED_EXPONENT
        self.results.prior(
            self.population, "scarcity", priors.gamma(scarcity).words if isinstance(scarcity, Normal) else scarcity
        )
        points = (np.arange(EXPONENT_POINTS) + 0.5) / EXPONENT_POINTS
        values = priors.gamma(scarcity).quantile(points) if isinstance(scarcity, Normal) else np.array([scarcity])
        shown, sites = [], []
        for series in campaign.sites:
            given = series, len(campaign.methods), campaign.is_by_weight
            shown.append(fit_closed(*given, np.zeros(1), self.rng))
            if shown[-1].is_bounded:
                sites.append(self._with_prior_growth(fit_closed(*given, values, self.rng)))
        self._flag_assumed_growth()
        self.results.prior(self.population, "population_size", "proportional to 1 / size")
        self.results.prior(self.population, "catchability", "uniform on the share that an average occasion takes")
        return shown, sites

    def _flag_assumed_growth(self) -> None:
        self.projection_flags.append(Message("assumed_growth", mean=self.growth.mean, sd=self.growth.sd))

    def _with_prior_growth(self, sizes: Sizes) -> Site:
        """A site whose growth and survival are drawn from their priors."""
        draws = len(sizes.before)
        spread = getattr(self.settings.growth_sd, "mean", self.settings.growth_sd)
        growth = Growth(self.rng.normal(*self.growth.lognormal, draws), np.full(draws, spread), np.zeros(draws))
        survival = survival_draws(self.inputs.background.life_history, draws, self.rng)
        return Site(sizes, growth, survival, np.arange(draws), np.ones(draws))

    def _sampled(self, campaign: Campaign) -> tuple[list[Sizes], list[Site]]:
        """Sample the open model of all sites together, and follow each site's last animals by the extinction filter."""
        results, population, scarcity = self.results, self.population, self.removals.scarcity
        model, options = self.plan(campaign)
        fit = self.inputs.sample(model, population, options=options)
        results.describe_fit(population, fit)
        self.groups = {"sample_stats": fit.statistics} | fit.predictions.groups()
        fitted = sizes_of(campaign, fit, scarcity)
        self._check(fit, fitted)
        results.estimate(population, "catch_error", fit["catch_error"], fit=fit)
        if "wariness" in fit:
            results.estimate(population, "wariness", fit["usual_wariness"], fit=fit)
        with_priors = {}
        if isinstance(scarcity, Normal):
            with_priors["scarcity"] = "removals.scarcity", priors.gamma(scarcity), fit["scarcity"]
        if "usual_log_growth" in fit:
            with_priors["natural_growth_rate"] = (
                "growth",
                priors.lognormal(self.growth),
                np.exp(fit["usual_log_growth"]),
            )
        defaults = []
        for name, (key, prior, draws) in with_priors.items():
            results.prior(population, name, prior.words)
            flags = prior_influence(results, population, name, draws, prior.quantile)
            results.estimate(population, name, draws, flags=flags, fit=fit)
            if key.rpartition(".")[2] not in self.settings.model_fields_set | self.removals.model_fields_set:
                defaults.append(DefaultPrior(key, draws, prior.quantile))
            self.flags += with_flag(flags, "prior_conflict")
            if name == "natural_growth_rate":
                self.projection_flags += flags
        for at, name in enumerate(self.settings.growth_covariates if "log_growth_effect" in fit else ()):
            results.estimate(
                population, "coefficient", fit["log_growth_effect"][:, at], period=f"growth: {name}", fit=fit
            )
        before, after = np.sum([(sizes.before[:, 0], sizes.after[:, -1]) for sizes in fitted], axis=0)
        self.flags += default_flags(defaults, before, after / before)
        sites, heterogeneity = [], HETEROGENEITY if isinstance(scarcity, Normal) else 0.0
        if "log_growth" not in fit:
            self._flag_assumed_growth()
        for at, (series, sizes) in enumerate(zip(campaign.sites, fitted, strict=True)):
            site = self._with_prior_growth(sizes)
            if "log_growth" in fit:
                pulse = fit["pulse"][:, at] if "pulse" in fit else site.growth.pulse
                site.growth = Growth(fit["log_growth"][:, at], fit.get("growth_sd", site.growth.spread), pulse)
            if followed := to_the_end(site, series, campaign.periods, heterogeneity, self.rng):
                sites.append(followed)
            else:
                results.caveat(population, Message("not_closed", site=self._site_name(series)))
        return [site.sizes for site in sites], sites

    def _covariates(self, campaign: Campaign) -> np.ndarray:
        """The covariates of growth, standardised, by site and covariate."""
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

    def _check(self, fit: Fit, fitted: list[Sizes]) -> None:
        """Run the posterior predictive check of the catches, with occasions in the place of years."""
        places = np.concatenate([np.flatnonzero(sizes.series.effort.ravel() > 0) + 1 for sizes in fitted])
        replicates = fit.predictions.replicates([Observed(fit.model["catches"], places)])
        self.flags += check_data(self.results, self.population, "catch", replicates, cause="behavioural_response")

    def _store(self, sites: list[Site], is_exact: bool) -> None:
        """Add the probability of absence, and store the posterior that projections start from."""
        results, population, campaign = self.results, self.population, self.campaign
        if is_exact and self.removals.scarcity:
            uneven = sum(site.sizes.before[:, 0] for site in sites) / campaign.per_unit
            results.estimate(population, "size_if_uneven", uneven)
        removal = None if campaign.is_by_weight else current_hazard(campaign, sites)
        left = np.column_stack([site.sizes.after[:, -1] for site in sites])
        if removal and np.quantile(left.sum(axis=1), 0.025) <= FEW:
            relative_catchability = np.column_stack([site.relative_catchability for site in sites]).ravel()
            add_absence(
                results, population, left, removal, self.removals.certainty, self.flags, self.rng, relative_catchability
            )
        results.posteriors[population] = self.groups | {
            "posterior": posterior_of(campaign, sites, removal, self.flags + self.projection_flags)
        }
