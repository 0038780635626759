"""Leaving the models of absent kinds out of the unions and checks changes no table."""

import shutil

import pytest

from dbt_project.idle import idle_models
from dbt_project.runner import Dbt
from simulators.studies import write_study
from stifftail.core.kinds import KINDS
from stifftail.core.paths import WAREHOUSE, Paths
from stifftail.study.read import read_study
from tests.intake.test_gate import CASES
from warehouse.database import connect
from warehouse.loading.load import load

SOUND = {
    "counts": "site,date,count,male_like,female_like,weight\nA,2001-01-10,9,4,5,2\n",
    "removals": "date,count,age,effort\n2001-01-10,2,adult,3\n",
    "classified": "date,count,age,sex\n2001-01-10,4,adult,female\n2001-01-10,3,teen,male\n",
    "totals": "year,total\n2001,5\n",
    "indices": "year,index,se\n2001,5,1\n",
    "clutches": "year,eggs\n2001,8\n",
    "hatching": "year,laid,hatched\n2001,8,7\n",
    "nest_exposure": "year,exposure_days,failures\n2001,50,2\n",
    "nest_visits": "found,last_active,last_check,fate\n2001-05-01,2001-05-09,2001-05-12,failed\n",
    "brood_counts": "year,first_count,second_count,interval_days,age_days\n2001,4,3,2,9\n",
    "productivity": "year,young,broods\n2001,9,3\n2002,4,0\n",
    "covariates": "year,name,value\n2001,snow,3\n2002,snow,4\n2002,snow,5\n",
    "rings": "ring,ringed,recovered\nA1,2001-06-01,2002-03-01\n",
    "m_array": "ringed_year,recovered_year,count,marked\n2001,2001,2,9\n",
    "encounters": "ring,year,age,dead\nA,2001,adult,\nA,2002,adult,\nA,2003,adult,1\n",
    "live_m_array": "released_year,recaptured_year,count,released\n2001,2002,2,9\n2002,2003,12,9\n",
    "sites": "site,latitude,longitude\nA,52,1\n",
}


@pytest.fixture(scope="module")
def dbt():
    with Dbt() as running:
        yield running


def tables_made(dbt, folder, idle, is_small):
    """The columns and rows of each."""
    dbt.run_models(folder, None, idle, is_small=is_small)
    with connect(folder / WAREHOUSE) as con:
        names = con.execute("select table_schema || '.' || table_name from information_schema.tables").fetchall()
        return {
            name: (con.execute(f"describe {name}").fetchall(), sorted(map(str, con.execute(f"from {name}").fetchall())))
            for (name,) in names
        }


@pytest.mark.parametrize("kind", SOUND)
def test_a_study_of_one_kind_gets_the_tables_of_a_whole_run(kind, dbt, tmp_path):
    texts = [SOUND[kind], *(case[1] for case in CASES.values() if case[0] == kind)]
    files = {f"{number}.csv": text for number, text in enumerate(texts)}
    sources = [{"kind": kind, "path": name, "population": name} for name in files]
    paths = Paths.find(write_study(tmp_path, files, sources=sources))
    paths.out.mkdir()
    with connect(paths.out / WAREHOUSE) as con:
        load(con, read_study(paths.study), paths)
    copy = shutil.copytree(paths.out, tmp_path / "whole")
    whole = tables_made(dbt, copy, [], is_small=False)
    with connect(paths.out / WAREHOUSE) as con:
        idle = idle_models(con)
    assert {f"stg_{other}" for other in KINDS} - set(idle) == {f"stg_{kind}"}
    assert tables_made(dbt, paths.out, idle, is_small=True) == whole
