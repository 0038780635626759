"""Store what a released commit offers and writes: python -m tests.released.record COMMIT"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb

HERE = Path(__file__).parent
ANALYSTS_WORK = """create schema mine; create table mine.notes as select 2005 as year, 'Frozen' as note;
    create view mine.noted as from marts.population_counts inner join mine.notes using (year)"""
SCRIPT = re.compile(r"<script>.*?</script>", re.DOTALL)


def run_commit(commit):
    """Run this file again, with the commit's code in place of today's."""
    with tempfile.TemporaryDirectory() as code:
        archive = subprocess.run(["git", "archive", commit], cwd=HERE.parent.parent, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", code], input=archive.stdout, check=True)
        subprocess.run([sys.executable, __file__, commit, "here"], env=os.environ | {"PYTHONPATH": code}, check=True)


def record(target):
    from surface import surface

    import stifftail

    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(shutil.copytree(HERE / "study", Path(scratch, "study")))
        first = stifftail.build(study, seed=2)
        with duckdb.connect(first.warehouse) as con:
            con.execute(ANALYSTS_WORK)
        built = stifftail.build(study)
        answers = {"scenario": built.scenario(years=3, trajectories=2000, remove=40).to_dicts()}
        folders = [study]
        if "analyses.depletion" in surface(built)["keys"]:  # The first release cannot read this study.
            folders.append(Path(shutil.copytree(HERE / "managed", Path(scratch, "managed"))))
            managed = stifftail.build(folders[-1])
            answers["managed"] = {
                model: managed.scenario(model=model, years=3, trajectories=2000, effort_multiple=2).to_dicts()
                for model in ("harvest_model", "integrated", "depletion")
            }
        (target / "answers.json").write_text(json.dumps(answers) + "\n")
        write_by_entry(target / "surface.json", surface(built))
        for stamp in Path(scratch).rglob("stamp.json"):
            stamp.write_text(stamp.read_text().replace(scratch, ""))
        # The charts' script is a third party's, so it is not stored.
        for report in (folder / "build/report/index.html" for folder in folders):
            report.write_text(SCRIPT.sub("", report.read_text(encoding="utf-8")), encoding="utf-8")
        with tarfile.open(target / "study.tar.xz", "w:xz", preset=9) as archive:
            for folder in folders:
                archive.add(folder, folder.name, filter=without_dbt_scratch)


def write_by_entry(path, parts):
    """JSON with a line for each entry, so that it can be read."""
    blocks = []
    for part, entries in parts.items():
        if isinstance(entries, dict):
            lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
            blocks.append(f'"{part}": {{\n{lines}\n}}')
        else:
            blocks.append(f'"{part}": {json.dumps(entries)}')
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


def without_dbt_scratch(member):
    """dbt's log and compiled files name the machine that made them, and nothing reads them again."""
    return None if Path(member.name).name in ("target", "dbt.log", "logs") else member


if __name__ == "__main__":
    if len(sys.argv) == 2:
        run_commit(sys.argv[1])
    else:
        record(HERE / sys.argv[1])
