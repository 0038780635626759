"""Name each analysis that was asked for and gave nothing, and each source that no analysis reads."""

from collections.abc import Iterator
from typing import Any

from models_bayes.fitting.results import Results
from stifftail.core.kinds import KINDS, marts_of
from stifftail.core.messages import Message, as_columns, from_json
from stifftail.study.analyses import ANALYSES
from stifftail.study.schema import Study

BOOKKEEPING = ("notes", "priors", "fits", "periods", "unfitted")
"""The tables of `results` whose rows are no answer to anything."""
READ_WITHOUT_ANALYSES = ("sites",)


def explain_if_empty(results: Results) -> None:
    """If an analysis gave nothing and has not said why, take its notes as the reasons, or else its lack of records."""
    has_answers = any(rows for table, rows in results.rows.items() if table not in BOOKKEEPING)
    if has_answers or results.rows.get("unfitted") or ANALYSES[results.analysis].runs_with:
        return
    reasons: dict[str | None, list[Message]] = {}
    for note in results.rows.get("notes", ()):
        reasons.setdefault(note["population"], []).extend(from_json(note["note_details"]))
    for population, messages in reasons.items():
        results.add("unfitted", population, reason=messages)
    if not reasons:
        results.add("unfitted", None, reason=Message("nothing_to_fit", kinds=kinds_read_by(results.analysis)))


def unread_sources(study: Study) -> Iterator[dict[str, Any]]:
    """Yield a row of results.unfitted for each source of a kind that none of the study's analyses reads."""
    chosen = study.analyses.chosen()
    read = {kind for name in chosen if name != "backtest" for kind in kinds_read_by(name)}
    for source in study.sources if chosen else ():
        if source.kind not in (*read, *READ_WITHOUT_ANALYSES):
            readers = [name for name, found in ANALYSES.items() if found.family != "management"]
            reason = Message(
                "source_unread",
                source=source.path or source.table or source.database,
                kind=source.kind,
                readers=[name for name in readers if source.kind in kinds_read_by(name)],
            )
            yield {"analysis": None, "population": source.population, **as_columns({"reason": reason})}


def kinds_read_by(analysis: str) -> list[str]:
    marts = set(ANALYSES[analysis].analysis.marts)
    return [kind for kind in KINDS if marts.intersection(marts_of(kind))]
