"""The harvest model in PyMC.

    breeders   B_t = N_t - removed before breeding
    adults     A_(t+1) = s_t B_t - adults removed after
    recruits   R_(t+1) = f_t B_t - young removed after

Run forwards, most values of s and f would remove more birds than there are, and the sampler would keep
hitting that wall. So it is run backwards from the last size: adding removals back can only keep every
state positive. The priors are still those of the forward model, through the Jacobian.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.population.harvest.series import Series
from stifftail.study.population import HarvestModel

SHARPNESS = 4
"""How quickly the young share bends to stay within what the removals allow."""
GUIDE_SD = 0.2


def harvest_model(series: Series, settings: HarvestModel, male_shapes: tuple[float, float] | None) -> pm.Model:
    with pm.Model(coords={"year": series.years, "interval": series.years[1:]}) as model:
        detection = pm.Beta("detection", *settings.detection.shapes)
        males = pm.Beta("adult_male_share", *male_shapes) if male_shapes else None
        has_ages = (series.midwinter_adults + series.midwinter_immatures)[1:].any()
        vulnerability = pm.LogNormal("vulnerability", *settings.vulnerability.lognormal) if has_ages else None
        size, immature = _states(series, settings, detection)

        counted = np.flatnonzero(~np.isnan(series.counts))
        error = pm.Gamma("count_error", mu=settings.count_error.mean, sigma=settings.count_error.sd)
        shape = 1 / (error**2 + series.count_cv[counted] ** 2)
        pm.NegativeBinomial(
            "counts", mu=detection * size[counted], alpha=shape, observed=np.round(series.counts[counted])
        )

        if males is not None:
            male_like, female_like = np.round(series.male_like[1:]), np.round(series.female_like[1:])
            seen = np.flatnonzero(male_like + female_like)
            share = males * (1 - immature[seen])
            size_ = pm.Gamma("plumage_error", mu=settings.plumage_error.mean, sigma=settings.plumage_error.sd) ** -2
            classified = (male_like + female_like)[seen]
            pm.BetaBinomial(
                "plumage", n=classified, alpha=share * size_, beta=(1 - share) * size_, observed=male_like[seen]
            )

        if vulnerability is not None:
            # Binomial, written out because apportioned removals are not whole.
            young, adults = series.midwinter_immatures[1:], series.midwinter_adults[1:]
            odds = vulnerability * immature / (1 - immature)
            pm.Potential("midwinter_ages", young * pt.log(odds) - (young + adults) * pt.log1p(odds))
    return model


def _states(series: Series, settings: HarvestModel, detection: Any) -> tuple[Any, Any]:
    """Size at each census, and the immature share at each but the first."""
    typical_s = pm.Beta("typical_survival", *settings.natural_survival.shapes)
    typical_f = pm.LogNormal(
        "typical_recruitment", *settings.natural_recruitment.lognormal, initval=_rough_recruitment(series, settings)
    )
    # Real rates always vary somewhat. A prior that allowed no variation would also leave a funnel to diverge in.
    sd_s = pm.LogNormal("survival_year_sd", *settings.survival_year_sd.lognormal)
    sd_f = pm.LogNormal("recruitment_year_sd", *settings.recruitment_year_sd.lognormal)
    crowding: Any = 0.0
    log_f = pt.log(typical_f)
    if settings.density_dependence:
        # Measured on the counts' scale and about their mean, it is nearly free of detection and typical recruitment.
        per_count = pm.HalfNormal("crowding_raw", 1, initval=0.2) / np.nanmax(series.counts)
        crowding = pm.Deterministic("crowding", per_count * detection)
        log_f += per_count * np.nanmean(series.counts)
    pm.Deterministic("uncrowded_recruitment", pt.exp(log_f))
    mean_s = pt.log(typical_s) - pt.log1p(-typical_s)

    def moments(breeders: Any) -> tuple[Any, Any, Any]:
        """Variance of logit s, then mean and variance of log f: year effects plus the chance of whole birds."""
        mean_f = log_f - crowding * breeders
        return (
            sd_s**2 + 1 / (breeders * typical_s * (1 - typical_s) + 1),
            mean_f,
            sd_f**2 + 1 / (breeders * pt.exp(mean_f) + 1),
        )

    # Everything from here to the priors only chooses coordinates in which the posterior is nearly round.
    rough = _rough_sizes(series) / detection
    var_s, mean_f, var_f = moments(rough[:-1])
    logit_s = mean_s + pt.sqrt(var_s) * pm.Flat("survival_raw", dims="interval")
    s = pt.sigmoid(logit_s)
    pull = pt.exp(mean_f) / (s + pt.exp(mean_f))
    scale = 1 / pt.sqrt(1 / var_f + (pull / GUIDE_SD) ** 2)
    gain = scale**2 * pull / GUIDE_SD**2
    free = mean_f - pt.log(s) + scale * pm.Flat("recruitment_raw", dims="interval") - gain * pt.log(rough[:-1])
    growth = s + pt.exp(mean_f)
    last = pt.exp(pm.Flat("last_size_raw") / 4) * rough[-1]

    sizes, young_shares, log_jacobian = [last], [], pt.log(last)
    for t in reversed(range(len(series.before))):
        uncut = sizes[-1] + series.after[t]
        odds = free[t] + gain[t] * pt.log(uncut / growth[t] + series.before[t])
        odds, log_slope = _within_removals(odds, uncut, series.young_after[t], series.adults_after[t])
        young_shares.append(pt.sigmoid(odds))
        sizes.append(uncut * (1 - young_shares[-1]) / s[t] + series.before[t])
        log_jacobian += log_slope
    size, young = pt.stack(sizes[::-1]), pt.stack(young_shares[::-1])
    breeders, uncut = size[:-1] - series.before, size[1:] + series.after
    f = uncut * young / breeders
    pm.Potential("coordinates", log_jacobian + (pt.log(scale) + pt.log(var_s) / 2 - pt.log(s + f)).sum())

    var_s, mean_f, var_f = moments(breeders)
    pm.Potential("survival_prior", -(pt.log(var_s) + (logit_s - mean_s) ** 2 / var_s) / 2)
    pm.Potential("recruitment_prior", -(pt.log(var_f) + (pt.log(f) - mean_f) ** 2 / var_f) / 2)
    pm.Potential("first_size_prior", pm.logp(pm.LogNormal.dist(np.log(series.counts[0] + 1), 3), size[0]))

    pm.Deterministic("natural_survival", s, dims="interval")
    pm.Deterministic("natural_recruitment", f, dims="interval")
    # Unaged removals take adults and young as they come, so they leave the immature share as it is.
    immature = (uncut * young - series.young_after) / (size[1:] + series.unaged_after)
    return pm.Deterministic("population_size", size, dims="year"), pm.Deterministic(
        "immature_share", immature, dims="interval"
    )


def _within_removals(odds: Any, uncut: Any, young: float, adults: float) -> tuple[Any, Any]:
    """Bend the log odds of being young so that there are at least as many of each age as were removed."""
    bent, slope = odds, 1.0
    if young:
        above = SHARPNESS * (odds - pt.log(young / (uncut - young)))
        bent, slope = bent + pt.softplus(-above) / SHARPNESS, pt.sigmoid(above)
    if adults:
        above = SHARPNESS * (odds - pt.log((uncut - adults) / adults))
        bent, slope = bent - pt.softplus(above) / SHARPNESS, slope - pt.sigmoid(above)
    return bent, pt.log(slope) if young or adults else 0.0


def _rough_sizes(series: Series) -> np.ndarray:
    """The counts with gaps filled and noise smoothed, and no lower than the removals imply."""
    counted = ~np.isnan(series.counts)
    logs = np.interp(series.years, series.years[counted], np.log(series.counts[counted] + 1))
    logs[1:-1] = (logs[:-2] + 2 * logs[1:-1] + logs[2:]) / 4
    return np.maximum(np.exp(logs), np.append(series.before + series.adults_after, 0))


def _rough_recruitment(series: Series, settings: HarvestModel) -> float:
    sizes = _rough_sizes(series) / settings.detection.mean
    growth = np.median((sizes[1:] + series.after) / (sizes[:-1] - series.before))
    return float(np.clip(growth - settings.natural_survival.mean, 0.05, 5))
