"""Methods and provenance, from what the build really used."""

from reports.content import Block, Listing, Section, Tables
from stifftail.core.parameters import label


def methods(tables: Tables, sections: list[Section]) -> Section:
    blocks: list[Block] = ["Estimates are posterior medians with 95% equal-tailed intervals."]
    blocks += [text for section in sections for text in section.methods]
    priors = [
        {"Analysis": label(row["analysis"]), "For": row["parameter"].replace("_", " "), "Prior or value": row["prior"]}
        for row in tables.query(
            "select analysis, parameter, prior from results.priors group by all order by min(rowid)"
        )
    ]
    note = "Normal priors give a mean and a standard deviation."
    return Section("methods", "Methods", [*blocks, Listing("Priors and fixed values used", priors, note)], folds=True)


def provenance(tables: Tables) -> Section:
    run = tables.run
    files = tables.query("select file, sha256 from history.inputs where run = ? order by file", run["run"])
    text = (
        f"Build {run['run']}, made on {run['built_at']:%Y-%m-%d at %H:%M} UTC by Stifftail "
        f"{run['stifftail_version']} with seed {run['seed']}."
    )
    if run["through_year"]:
        text += f" Records after the season of {run['through_year']} are left out."
    listing = Listing("Input files", [{"File": row["file"], "SHA-256": row["sha256"]} for row in files])
    return Section("provenance", "Provenance", [text, listing], folds=True)
