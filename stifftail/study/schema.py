"""The top level of the study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stifftail.errors import StudyError
from stifftail.study.analyses import Analyses
from stifftail.study.background import Background, LifeHistory, Removals
from stifftail.study.base import Settings, Text, Texts
from stifftail.study.season import Season
from stifftail.study.sources import Acceptance, Source

Census = Literal["site_sum", "peak", "site_peak", "site_mean"]
DEFAULT_POPULATION = "all"
"""The population of records that name none."""
SEEDS = range(2**63)


def check_seed(seed: int | None) -> None:
    """Refuse a seed, given in place of the study's own, that NumPy cannot take."""
    if seed is not None and not SEEDS.start <= seed < SEEDS.stop:
        raise StudyError("--seed must be a whole number from 0 up.")


class Population(Settings):
    """Settings for one population."""

    label: Text | None = None
    """Name to show in the report."""
    census: Census | None = None
    """Census rule for this population."""
    removals: Removals | None = None
    """What this population's removal records leave out, in place of the study's `removals`."""


class Thresholds(Settings):
    """When the gate warns about a series."""

    spike_ratio: Annotated[float, Field(gt=1)] = 10
    """Warn of a count this many times the others at its site, in like months of the seasons around it."""
    spike_minimum: Annotated[float, Field(ge=0)] = 50
    """Counts below this are never spikes."""
    site_share: Annotated[float, Field(ge=0, le=1)] = 0.5
    """Warn of a season with fewer than this share of the sites of the seasons around it."""
    left_out_share: Annotated[float, Field(gt=0, le=1)] = 0.2
    """Warn when the census rule leaves out this share of a season's sites, or of the animals at them."""


class Sampler(Settings):
    """How sampled fits are run, and what they must reach."""

    chains: Annotated[int, Field(ge=2, le=32)] = 4
    """Number of chains."""
    draws: Annotated[int, Field(ge=10, le=100_000)] = 2000
    """Draws kept from each chain at the first attempt."""
    tune: Annotated[int, Field(ge=10, le=100_000)] = 500
    """Warm-up draws of each chain at the first attempt."""
    retries: Annotated[int, Field(ge=0, le=3)] = 3
    """Further attempts, each with smaller steps and more draws."""
    max_r_hat: Annotated[float, Field(gt=1)] = 1.01
    """Highest R-hat allowed."""
    min_ess: Annotated[int, Field(ge=1)] = 400
    """Lowest bulk effective sample size allowed."""
    max_divergences: Annotated[float, Field(ge=0, le=1)] = 0.001
    """Highest share of divergent draws allowed."""


class Paragraph(Settings):
    """The study's own words in the report."""

    heading: Text
    """Heading of the section."""
    text: str
    """Plain text. An empty line starts a new paragraph."""


class Expectation(Settings):
    """A Great Expectations check of the study's own, run at the gate or, on `results`, before publishing."""

    table: Annotated[str, Field(pattern=r"^\w+\.\w+$")]
    """Schema and table, such as marts.population_counts."""
    expect: str = ""
    """Name of the expectation, such as expect_column_values_to_be_between. Needed unless `suite` is given."""
    arguments: dict[str, Any] = {}
    """Its arguments."""
    severity: Literal["error", "warning"] = "error"
    """Whether a failure stops the build."""
    suite: str | None = None
    """A suite that Great Expectations saved as JSON, relative to the study's folder, in place of `expect`."""

    @model_validator(mode="after")
    def _is_one_or_a_suite(self) -> Self:
        if bool(self.expect) == bool(self.suite) or (self.suite and self.arguments):
            raise ValueError("Give either `expect` with its `arguments`, or a `suite`.")
        return self

    @property
    def is_of_results(self) -> bool:
        """Whether its table is written by the fits, so that it must run after them."""
        return self.table.lower().startswith("results.")


class Study(Settings):
    """A Stifftail study: its files, how to read them, and what to estimate."""

    name: Text
    """Title of the report."""
    authors: Texts = []
    """Names under the title."""
    licence: Annotated[str, Field(pattern=r"^[\w.+-]+$")] | None = None
    """SPDX identifier of the licence that a release states, such as CC-BY-4.0."""
    paragraphs: list[Paragraph] = []
    """Sections of the study's own, after the findings."""
    explain_changes: bool = False
    """Whether the report charts the causes of each move since the latest release. That refits up to three times."""
    map: bool = False
    """Whether the report maps the sites. It needs a source of kind `sites`. Mind who may see where animals are."""
    seed: Annotated[int, Field(ge=SEEDS.start, lt=SEEDS.stop)] = 1
    """Seed of every random draw. `--seed` overrides it."""
    season: Season = Season()
    """The calendar."""
    animals: Text = "animals"
    """What the report calls them, in the plural, such as deer or geese."""
    life_history: LifeHistory = LifeHistory()
    """Default priors of the population models."""
    removals: Removals = Removals()
    """What the removal records leave out, and how animals come to be caught."""
    census: Census = "site_sum"
    """How counts become one total a season."""
    populations: dict[str, Population] = {}
    """Settings by population."""
    sources: Annotated[list[Source], Field(min_length=1)]
    """The files."""
    corrections: str | None = None
    """Corrections file, relative to the study's folder. Left out, corrections.csv if there is one."""
    accept: list[Acceptance] = []
    """Findings that may stand."""
    thresholds: Thresholds = Thresholds()
    """When the gate warns."""
    dbt_models: str | None = None
    """Folder of the study's own dbt models, relative to the study's folder."""
    expectations: list[Expectation] = []
    """The study's own checks."""
    sampler: Sampler = Sampler()
    """How sampled fits are run."""
    analyses: Analyses = Analyses()
    """What to estimate."""
    split_by: Text | None = None
    """Header of a column, such as the species. Each of its values is built as a study of its own."""

    @property
    def background(self) -> Background:
        own = {name: population.removals for name, population in self.populations.items() if population.removals}
        return Background(
            season=self.season,
            life_history=self.life_history,
            animals=self.animals,
            removals=self.removals,
            removals_by_population=own,
        )

    def title(self, part: str) -> str:
        """The name of one part of a split study."""
        return f"{self.name}: {part}"

    def label(self, population: str | None) -> str:
        """The name to show for a population."""
        if population is None:
            return "All populations"
        known = self.populations.get(population)
        return known.label if known and known.label else population
