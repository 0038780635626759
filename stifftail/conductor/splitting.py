"""One study file as several studies, one for each value of its `split_by` column."""

from stifftail.errors import GateError, StudyError, place, suggest
from stifftail.paths import Paths
from stifftail.study.schema import Study
from warehouse.files import find_files, shown
from warehouse.inspection import distinct_values
from warehouse.readers.grid import UnreadableError


def values_by_source(study: Study, paths: Paths) -> list[dict[str, str]]:
    """For each source, its values by their lower case. A source without the column has none, and serves every part."""
    header, found = str(study.split_by), []
    for number, source in enumerate(study.sources, 1):
        values: dict[str, str] = {}
        for path in find_files(source, number, paths):
            try:
                rows = distinct_values(path, source, header)
            except UnreadableError as error:
                raise GateError(f"{place(shown(path, paths), None, error.row)}: {error}") from None
            if "" in rows:
                where = place(shown(path, paths), None, rows[""], header)
                raise GateError(f"{where}: the cell is blank, so the row would be in no study. Fill it in.")
            values = {value.lower(): value for value in rows} | values
        found.append(values)
    if not any(found):
        raise StudyError(f'{paths.study}: split_by: no source has a column "{header}". Correct it.')
    return found


def parts(study: Study, paths: Paths) -> list[str]:
    return sorted({key: value for values in values_by_source(study, paths) for key, value in values.items()}.values())


def narrowed(study: Study, paths: Paths, only: str | None) -> Study:
    """A split study's part for one value."""
    if not study.split_by or only is None:
        raise StudyError(f"{paths.study}: `split_by` and `only` go together. To build every part, use `build_many`.")
    found = values_by_source(study, paths)
    if not any(only.lower() in values for values in found):
        raise StudyError(f'No row has {study.split_by} "{only}". {suggest(only, parts(study, paths))}')
    sources = [
        source.model_copy(update={"where": source.where | {study.split_by: [only]}}) if values else source
        for source, values in zip(study.sources, found, strict=True)
        if not values or only.lower() in values
    ]
    return study.model_copy(update={"name": f"{study.name}: {only}", "sources": sources})
