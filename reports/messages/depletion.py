"""The wording of the caveats and notes of `depletion`."""

from reports.messages.catalogue import Sentences, wording
from stifftail.core.years import year_list


def _at(site: str | None) -> str:
    return "" if site is None else f" at site {site}"


# How the records were read


@wording
def equal_effort() -> Sentences:
    yield "No effort is on record, so every occasion is taken to have had the same."


@wording
def removals_without_effort(animals: float) -> Sentences:
    yield f"Removals with no effort ({animals:,.10g}) are subtracted, but say nothing of catchability."


@wording
def sites_pooled() -> Sentences:
    yield "The sites are pooled, as if the animals moved freely among them."
    yield "If not, set `sites: separate`."


@wording
def catch_by_weight() -> Sentences:
    yield "Most catches are not whole numbers, so they are taken as weights, and size is in their unit."


@wording
def skipped_occasions() -> Sentences:
    yield "Some numbered occasions have no row, and are taken as not made."
    yield "If so, add them with an effort of 0."


@wording
def years_without_catches(years: list[int]) -> Sentences:
    yield f"No removals are on record in {year_list(years)}, and none are assumed."
    yield "If so, set `removals.missing_years: none`."


@wording
def undated_periods() -> Sentences:
    yield "The periods have no dates, so each is taken as a year after the last."
    yield "Give them a `date`."


# What the sizes rest on


@wording
def reported_only() -> Sentences:
    yield "`removals.reported` is not used here, so size is too low by that share."


@wording
def empty_sites(sites: list[str]) -> Sentences:
    yield f"Sites with no catch are taken to hold none: {', '.join(sites)}."


@wording
def assumed_growth(mean: float, sd: float) -> Sentences:
    yield f"One closed period says nothing of growth, so it is the prior `growth`: {mean:g} a year, sd {sd:g}."


@wording
def not_closed(site: str | None) -> Sentences:
    yield f"No closed population fits the last catches{_at(site)}: animals may arrive."


# Why there is no size


@wording
def no_catch() -> Sentences:
    yield "No search that can be used caught anything, so no size is given."


@wording
def no_catch_with_effort(site: str | None) -> Sentences:
    yield f"No search with a known effort caught anything{_at(site)}, so no size is given there."


@wording
def one_search(site: str | None) -> Sentences:
    yield f"There is only one search{_at(site)}, which cannot show a fall in the catch, so no size is given."


@wording
def catches_do_not_fall(sites: list[str], catch: float) -> Sentences:
    """`sites` is empty where the population has only one."""
    where = f" at {'sites' if len(sites) > 1 else 'site'} {', '.join(sites)}" if sites else ""
    yield f"The catches{where} do not fall, or fall too little to show how many there were, so no size is given."
    yield f"The catch was {catch:,.6g} in all."


@wording
def sites_without_size(with_size: int, sites: int, can_share: bool) -> Sentences:
    yield f"{with_size} of the {sites} sites have a size, so there is none for the whole."
    yield f"{'`catchability: shared` or ' if can_share else ''}`sites: pooled` may give one."
