"""Find the section of each analysis. An analysis that has none of its own gets a plain one."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from reports.content import Section, Tables
from reports.sections.plain import plain_section
from stifftail.study.analyses import ANALYSES

Builder = Callable[[Tables], Section]
READ_FIRST = ("indicator", "plumage_ratio", "field_age_ratio", "removal_age_ratio")
"""The analyses that open their family in the report. The others follow in the order in which they run."""
_BUILDERS: dict[str, Builder] = {}


def section_of(*analyses: str) -> Callable[[Builder], Builder]:
    """Register a function as the one that builds the section of these analyses."""

    def register(build: Builder) -> Builder:
        def registered(tables: Tables) -> Section:
            return replace(build(tables), analyses=analyses)

        _BUILDERS.update(dict.fromkeys(analyses, registered))
        return registered

    return register


def builders_of(family: str) -> list[Builder]:
    """The builders of a family's sections in reading order, from the modules in that family's folder."""
    package = import_module(f"reports.sections.{family}")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    names = [name for name, declared in ANALYSES.items() if declared.family == family and not declared.runs_with]
    names.sort(key=lambda name: (*READ_FIRST, name).index(name))
    return [_BUILDERS.get(name) or partial(plain_section, name) for name in names]
