"""The form and prior of each rate of an integrated model, where the study's `rates` leave them open."""

from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.records import Records
from stifftail.study.background import LifeHistory
from stifftail.study.base import Normal
from stifftail.study.population import RECRUITMENT_YEAR_SD, SURVIVAL_YEAR_SD, Integrated, Rate

ANY_SURVIVAL = Normal(mean=2 / 3, sd=0.2357)
"""The prior on adult survival in a study with no life history, which is Beta(2, 1)."""
ANY_YOUNG_SURVIVAL = Normal(mean=0.6, sd=0.2)
"""The prior on the survival of the young in such a study, which is Beta(3, 2)."""
ANY_REPRODUCTION = Normal(mean=1.5, sd=2.3)
"""The prior on births in such a study. It runs from 0.1 to 7 daughters a year, from seabirds to rodents."""
IMMIGRANT_YEAR_SD = Normal(mean=0.4, sd=0.25)


def usual_rates(
    settings: Integrated, records: Records, history: LifeHistory, cycle: LifeCycle, recorded: set[str]
) -> tuple[dict[str, Rate], dict[str, str]]:
    """The default form of each rate, and for each rate whose prior is a default, the study key that would state it."""
    young = history.young_per_female
    daughters = young and Normal(mean=young.mean * cycle.female_share, sd=young.sd * cycle.female_share)
    priors: dict[str, tuple[str, Normal | None, Normal]] = {
        cycle.survival: ("adult_survival", history.adult_survival, ANY_SURVIVAL),
        "first_year_survival": ("young_survival", history.young_survival, ANY_YOUNG_SURVIVAL),
        "reproductive_rate": ("young_per_female", daughters, ANY_REPRODUCTION),
    }
    if settings.productivity_per == "pair":
        priors["brood_size"] = ("young_per_female", young, Normal(mean=3, sd=4.6))
    rates, stated = {}, {str(name) for name, rate in settings.rates.items() if rate.prior or rate.fixed}
    for name, (key, own, vague) in priors.items():
        rates[name] = Rate(prior=own or (vague if cycle.follows_all and name not in recorded else None))
        if key in history.model_fields_set:
            stated.add(name)
    if cycle.follows_all:
        # With births and the survival of the young seen only as their product, one of them carries the year effects.
        seen_twice = (
            recorded & {*cycle.factors, "first_year_survival"} or records.classified["date"].dt.month().n_unique() > 1
        )
        spreads = {cycle.survival: SURVIVAL_YEAR_SD, "reproductive_rate": RECRUITMENT_YEAR_SD}
        for name, spread in (spreads | {"first_year_survival": SURVIVAL_YEAR_SD}).items():
            by_year = "random" if name in spreads or seen_twice else "constant"
            rates[name] = rates[name].model_copy(update={"by_year": by_year, "year_sd": spread})
    if settings.immigration:
        a_tenth = 0.1 * settings.females_per_unit * float(records.totals["total"].to_numpy().mean())
        rates["immigrants"] = Rate(
            by_year="random", year_sd=IMMIGRANT_YEAR_SD, prior=Normal(mean=a_tenth, sd=2 * a_tenth)
        )
    defaults = {
        name: f"rates.{name}.prior"
        for name in (*cycle.inputs, "immigrants")
        if name not in stated and (name not in recorded or (name in rates and rates[name].prior))
    }
    return rates, defaults
