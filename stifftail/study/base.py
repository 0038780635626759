"""Building blocks of the study file's schema."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, field_validator, model_validator

from stifftail.errors import suggest


def as_list(value: Any) -> Any:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


_SCALAR = {"type": ["string", "number", "boolean"]}
Text = Annotated[str, WithJsonSchema(_SCALAR)]
Texts = Annotated[
    list[str],
    BeforeValidator(as_list),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}),
]
Month = Annotated[int, Field(ge=1, le=12)]
Year = Annotated[int, Field(ge=1, le=2999)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]


def _add_second_names(schema: dict[str, Any], section: type["Settings"]) -> None:
    for key, second in section.SECOND_NAMES.items():
        schema["properties"][second] = schema["properties"][key] | {"description": f"Another name for `{key}`."}


class Settings(BaseModel):
    """A section of the study file. An unknown key is an error, with a suggestion."""

    model_config = ConfigDict(
        extra="forbid",
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=_add_second_names,
    )

    SECOND_NAMES: ClassVar[dict[str, str]] = {}
    """For a key that was released under a name of our own, the field's standard term, which is accepted too."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        released = {second: key for key, second in cls.SECOND_NAMES.items()}
        known = [*(field.alias or key for key, field in cls.model_fields.items()), *released]
        wrong = [f'"{key}" is not a key here. {suggest(key, known)}' for key in given if key not in known]
        for second, key in released.items():
            if second in given and key in given:
                wrong.append(f"`{second}` and `{key}` are two names for one key. Keep one.")
        if wrong:
            raise ValueError(" ".join(wrong))
        return {released.get(key, key): value for key, value in given.items()}

    def set_default(self, key: str, value: object) -> None:
        """Give a key a value without making it count as stated by the study, as assigning to it would."""
        self.__dict__[key] = value


@dataclass(frozen=True)
class Analysis:
    """Declares an analysis, as the annotation of its key in its family's section of the study file.

    The fit stage, the study's schema, the list of keys and the report all learn of the analysis from this.
    """

    marts: tuple[str, ...] = ()
    """The marts that it reads. It is fitted again when one of them changes."""
    draws_on: tuple[str, ...] = ()
    """The analyses whose posteriors and settings it may read. They must be declared before it."""
    module: str | None = None
    """The module in its family's folder of `models_bayes` whose `run` fits it, if not the one with its own name."""


class Sampled(Settings):
    """The settings of an analysis that samples a PyMC model."""

    extend: str | None = None
    """A Python function that adds to the model before it is sampled, as `file.py:function`."""

    @field_validator("extend")
    @classmethod
    def _names_a_function(cls, given: str | None) -> str | None:
        file, _, function = (given or "").rpartition(":")
        if given is not None and not (file.endswith(".py") and function.isidentifier()):
            raise ValueError("write a file and a function in it, such as collars.py:add_collars.")
        return given


class Span(Settings):
    """Years from one to another, both included. An end left out is open."""

    first: Year | None = Field(None, alias="from")
    """First year."""
    last: Year | None = Field(None, alias="to")
    """Last year."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError("`from` is later than `to`. Swap them.")
        return self

    @property
    def ends(self) -> tuple[int, int]:
        """The first and last year, with an open end put beyond every year."""
        return self.first or 0, self.last or 9999

    def holds(self, year: int) -> bool:
        return self.ends[0] <= year <= self.ends[1]


class Normal(Settings):
    """A value known as a mean and a standard deviation."""

    mean: Positive
    """Mean."""
    sd: Positive
    """Standard deviation."""

    @property
    def lognormal(self) -> tuple[float, float]:
        """The log-scale mean and standard deviation that give these moments."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)


def beta_words(shapes: tuple[float, float]) -> str:
    return "Beta({:.3g}, {:.3g})".format(*shapes)


class Beta(Normal):
    """A share known as a mean and a standard deviation."""

    @staticmethod
    def fault(given: Normal) -> str | None:
        if given.sd**2 >= given.mean * (1 - given.mean):
            return "A share needs a mean between 0 and 1, and sd below sqrt(mean * (1 - mean))."
        return None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if fault := self.fault(self):
            raise ValueError(fault)
        return self

    @property
    def shapes(self) -> tuple[float, float]:
        size = self.mean * (1 - self.mean) / self.sd**2 - 1
        return self.mean * size, (1 - self.mean) * size

    def __str__(self) -> str:
        return beta_words(self.shapes)
