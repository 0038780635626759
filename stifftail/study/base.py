"""Building blocks of the study file's schema."""

import math
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from stifftail.errors import suggest


def as_list(value: Any) -> Any:
    """Lets one value stand for a list of one."""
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


class Settings(BaseModel):
    """A section of the study file. An unknown key is an error, with a suggestion."""

    model_config = ConfigDict(
        extra="forbid",
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or key for key, field in cls.model_fields.items()]
            wrong = [f'"{key}" is not a key here. {suggest(key, known)}' for key in given if key not in known]
            if wrong:
                raise ValueError(" ".join(wrong))
        return given

    def set_default(self, key: str, value: object) -> None:
        """Unlike assigning to it, this does not make the key count as stated."""
        self.__dict__[key] = value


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
