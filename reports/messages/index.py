"""The wording of the caveats and notes of the site index and the indicator."""

from reports.messages.catalogue import Sentences, text, wording
from stifftail.core.messages import Message
from stifftail.core.years import year_list

MOST_NAMED = 5

# Why a population has no index. Each of these follows a colon.


@wording
def none_counted() -> Sentences:
    yield "no animal was counted."


@wording
def too_few_animals(needed: int) -> Sentences:
    yield f"it needs animals in two years, and {needed} in all."


@wording
def no_linked_years() -> Sentences:
    yield "no site with animals has complete counts in two years."


@wording
def zero_weights() -> Sentences:
    yield "every site with animals has a weight of 0 in some year."


@wording
def counts_without_month() -> Sentences:
    yield "some counts have a year but no month."
    yield "Use `visits: yearly`."


@wording
def empty_base_year(year: int, usable: list[int]) -> Sentences:
    yield f"no animals were counted in {year}."
    yield f"Choose from {year_list(usable)}."


@wording
def too_few_indices() -> Sentences:
    yield "its index is above zero in fewer than two years."


@wording
def no_site_index(reason: Message) -> Sentences:
    yield f"There is no site index: {text(reason)}"


# The site index


@wording
def undated_counts_used() -> Sentences:
    yield "Counts with only a year are in the site index, whatever its `months`."


@wording
def other_base(wanted: int, used: int) -> Sentences:
    yield f"None were counted in {wanted}, so its index is 100 in {used}."


@wording
def unlinked(years: list[int], used: list[int]) -> Sentences:
    yield (
        f"The counts of {year_list(years)} share no site with those of {year_list(used)}, so the two cannot be linked."
    )
    yield "The index is of the latter."


@wording
def all_zero(years: list[int]) -> Sentences:
    yield f"Every count in {year_list(years)} is zero, beside years of plenty, so that is left out as not counted."
    yield "If the zeros are real, the trend misses that crash."


@wording
def none_seen(years: list[int]) -> Sentences:
    yield f"Every count in {year_list(years)} is zero, and a trend near zero is rough."


@wording
def not_counted(years: list[int], empty_sites_were: bool) -> Sentences:
    which = " that ever had animals" if empty_sites_were else ""
    yield f"No site{which} was counted in full in {year_list(years)}, which trends leave out."


@wording
def only_bounds(share: float) -> Sentences:
    yield f"{share:.0%} of the animals are at sites with only lower bounds, which are used as counts."


@wording
def uneven_visits() -> Sentences:
    yield (
        "In the site index, a site's yearly count is its highest over a varying number of months, which rises with "
        "effort."
    )
    yield "Set `months`, or `visits: monthly`."


@wording
def year_not_counted() -> Sentences:
    yield "No site has a complete count this year; the total comes from the years around it."


@wording
def year_mostly_imputed() -> Sentences:
    yield "More than half of this total is imputed."


@wording
def year_of_zeros() -> Sentences:
    yield "Every count of this year is zero."


@wording
def mostly_imputed(years: list[int]) -> Sentences:
    yield f"Over half the total is imputed in {year_list(years)}."


@wording
def sites_differ(trend_sd: float, has_strata: bool) -> Sentences:
    where = " within their strata" if has_strata else ""
    yield f"The sites do not share one trend{where}: theirs differ by about {trend_sd:.0%} a year."
    yield "This is the trend of their total, which the large sites lead."
    yield "A `stratum` column can part them."


@wording
def stratum_too_small(stratum: str) -> Sentences:
    yield f'Stratum "{stratum}" has too few animals or counts for a trend of its own.'


@wording
def stratum_follows_whole(stratum: str, years: list[int]) -> Sentences:
    yield f'Stratum "{stratum}" has no linked counts in {year_list(years)}, so it follows the whole there.'


@wording
def strata_differ(strata: list[str], changes: list[float]) -> Sentences:
    low, high = (
        f"{change:+.1%}".replace("-", "−") + f" a year in “{stratum}”"
        for stratum, change in zip(strata, changes, strict=True)
    )
    yield f"The strata do not share one trend: over all years it runs from {low} to {high}."


@wording
def no_trend_in_window(period: str) -> Sentences:
    yield f'No trend for "{period}": fewer than two of its years show one.'


# The indicator


@wording
def ready_made_index_unused() -> Sentences:
    yield "The indicator uses its site index, and not its ready-made one."
    yield "See `indices`."


@wording
def species_left_out(species: list[str]) -> Sentences:
    more = " and others" if len(species) > MOST_NAMED else ""
    yield f"It leaves out {len(species)} with no index: {', '.join(species[:MOST_NAMED])}{more}."


@wording
def no_species_indexed() -> Sentences:
    yield "There is no indicator: none of its species has an index."


@wording
def no_consecutive_years() -> Sentences:
    yield "There is no indicator: no species has an index in two years running."


@wording
def indicator_unlinked(years: list[int]) -> Sentences:
    yield f"No species links {year_list(years)} to the rest, so those are left out."


@wording
def few_species(years: list[int], species: int) -> Sentences:
    yield f"In {year_list(years)} it rests on {species} species."


@wording
def gaps(species: int) -> Sentences:
    yield f"The change across missing years of {species} species is left out."
    yield "`gaps: bridge` keeps it."


@wording
def capped(species: int, cap: float) -> Sentences:
    yield f"{species} species changed over {cap:g} times in a year, and `cap` leaves out the rest of that."
