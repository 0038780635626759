"""Darwin Core as GBIF and the text guide write it."""

import io
import zipfile

import pytest

from simulators.studies import write_study
from stifftail.core.paths import Paths
from stifftail.errors import StudyError
from stifftail.pipeline.split import SplitStudy
from stifftail.study.read import read_study
from stifftail.study.sources import Source
from tests.intake.pool import CASES, made, pool
from warehouse.loading.files import input_hashes
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.darwin_core import names, vernacular
from warehouse.loading.readers.grid import UnreadableError

TEAL = {"scientificName": "Anas crecca"}
EVENTS = "eventID,eventDate,locality\na,2019-01-13,Ash\nb,2020-01-19,Ash\nc,2021-01-17,Ash\n"
SEEN = "eventID,scientificName,individualCount"
ALONE = "scientificName,eventDate,locality"
TREE = "eventID,parentEventID,eventDate,locationID,locality\n"
INCLUSIVE = "isLeastSpecificTargetCategoryQuantityInclusive"


def survey(occurrences, events=None, **settings):
    files = {"s/occurrence.csv": occurrences} | ({"s/event.csv": events} if events else {})
    return made(files, path="s", format="darwin_core", **settings)


def part(tag, row_type, file, terms, attributes='fieldsTerminatedBy="\\t" fieldsEnclosedBy=""', more=""):
    fields = "".join(
        f'<field index="{at}" term="http://rs.tdwg.org/dwc/terms/{term}"/>' for at, term in enumerate(terms.split(), 1)
    )
    key = "id" if tag == "core" else "coreid"
    return (
        f'<{tag} rowType="http://rs.tdwg.org/dwc/terms/{row_type}" {attributes}>'
        f'<files><location>{file}</location></files><{key} index="0"/>{fields}{more}</{tag}>'
    )


def meta(*parts):
    return f'<archive xmlns="http://rs.tdwg.org/dwc/text/">{"".join(parts)}</archive>'


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def core(text, **options):
    described = part("core", "Occurrence", "o.txt", "eventDate locality individualCount", **options)
    return {"s/meta.xml": meta(described), "s/o.txt": text}


DEFAULTS = {
    "s/meta.xml": meta(
        part(
            "core",
            "Occurrence",
            "occurrence.txt",
            "eventDate individualCount",
            more='<field term="http://rs.tdwg.org/dwc/terms/locality" default="Pond {id}"/>',
        ).replace('index="2"', 'index="2" default="1"')
    ),
    "s/occurrence.txt": "1\t2020-01-15\t\n2\t2020-01-15\t5\n",
}
SCOPES = (
    "eventID,eventDate,locality,targetTaxonomicScope,excludedTaxonomicScope,isTaxonomicScopeFullyReported\n"
    "a,2019-01-13,Ash,Aves,,true\nb,2020-01-19,Ash,Aves,,true\nc,2021-01-17,Ash,Odonata,,true\n"
    "d,2022-01-17,Ash,Aves,Anas crecca | Anas acuta,true\ne,2023-01-17,Ash,Aves,,false\nf,2024-01-17,Ash,Anas,,true\n"
)
SECTIONS = (f"{SEEN}\nn,Anas crecca,30\ns,Anas crecca,25\n", TREE + "v,,2020-01-19,,Ash\nn,v,,,\ns,v,,,\n")
CONTRADICTED = f"{ALONE},individualCount,occurrenceStatus\nAnas crecca,2020-01-19,Ash,0,present\n"
PAIRS = f"{ALONE},organismQuantity,organismQuantityType\nAnas crecca,2020-01-19,Ash,4,pairs\n"
RANKED = f"{SEEN},taxonRank,class,family\na,Anas crecca,4,species,Aves,Anatidae\n"
METHODS = (
    "eventID,eventDate,locality,samplingProtocol,eventRemarks\n"
    "a,2019-01-13,Ash,count,\nb,2020-01-19,Ash,benthic grab,\nc,2021-01-17,Ash,Count,roost abandoned\n"
)
GRABBED = f"{SEEN}\na,Anas crecca,4\nb,Arenicola marina,5\n"
CALLED_OFF = (
    "eventID,eventDate,locality,eventRemarks\n"
    'a,2019-01-13,Ash,\nb,2020-01-19,Ash,"Cancelled, fog"\nc,2021-01-17,Ash,not surveyed\n'
)
STAGES = f"{SEEN},lifeStage,vitality\na,Anas crecca,4,adult,alive\n"
EGGS = STAGES + "a,Anas crecca,15,egg,alive\nb,Anas crecca,8,Eggs,\n"
PLACED = f"{ALONE},individualCount,decimalLatitude,decimalLongitude\nAnas crecca,2020-01-10,Norfolk,100,52.9,0.2\n"
FLOCKS = PLACED + "Anas crecca,2020-01-11,Norfolk,60,52.7,1.7\n"
STUDIES = {
    "family": survey(f"{SEEN},taxonRank\na,Anas crecca,4,species\nb,Anatidae,9,family\n", EVENTS, where=TEAL),
    "higher-taxa": survey(f"{SEEN}\na,Anas crecca,4\nb,Aves,9\nc,Anas/Aythya sp.,2\n", EVENTS, where=TEAL),
    "order-in-its-class": survey(RANKED + "b,Anseriformes,9,order,Aves,\n", EVENTS, where=TEAL),
    "other-higher-taxa": survey(RANKED + "b,Laridae,9,,,\nc,Odonata,2,order,Insecta,\n", EVENTS, where=TEAL),
    "other-genus": survey(f"{SEEN}\na,Anas crecca,4\na,Aythya ferina,1\nb,Aythya sp.,9\n", EVENTS, where=TEAL),
    "family-ruled-out": survey(
        f"{SEEN}\na,Anas crecca,4\nb,Laridae,9\n", EVENTS, where=TEAL, where_not={"scientificName": "Laridae"}
    ),
    "everyday-names": survey(f"{SEEN}\na,Anas crecca,4\nb,Common teal,9\nc,Krickente,2\n", EVENTS, where=TEAL),
    "everyday-name-of-another": survey(
        f"{SEEN},vernacularName\na,Anas crecca,4,\na,Anas acuta,1,Northern pintail\nb,Northern pintail,9,\n",
        EVENTS,
        where=TEAL,
    ),
    "everyday-names-only": survey(
        f"{SEEN}\na,Common teal,4\nb,Tufted duck,9\n", EVENTS, where={"scientificName": "Common teal"}
    ),
    "shortened-names": survey(f"{SEEN}\na,Anas crecca,4\nb,Ana cre,9\nc,ANACRE,2\n", EVENTS, where=TEAL),
    "other-shortened-name": survey(f"{SEEN}\na,Anas crecca,4\nb,A. acuta,9\n", EVENTS, where=TEAL),
    "no-latin-name": survey(f"{SEEN},vernacularName\na,Anas crecca,4,\nb,,9,Teal\n", EVENTS, where=TEAL),
    "vaguer-everyday-names": survey(
        "eventID,vernacularName,individualCount\na,Common teal,4\nb,Teal,9\nc,duck sp.,2\n",
        EVENTS,
        where={"vernacularName": "Common teal"},
    ),
    "no-effort": survey(
        f"{SEEN}\na,Anas crecca,4\n",
        "eventID,eventDate,locality,samplingEffort\n"
        "a,2019-01-13,Ash,2 h\nb,2020-01-19,Ash,0 h\nc,2021-01-17,Ash,0.5 h\n",
    ),
    "wordy-protocol": survey(
        f"{SEEN}\na,Anas crecca,4\n",
        "eventID,eventDate,locality,samplingProtocol\n"
        "a,2019-01-13,Ash,Chicks are not counted\nb,2020-01-19,Ash,Chicks are not counted\n",
    ),
    "dead-eggs": survey(STAGES + "a,Anas crecca,15,egg,dead\n", EVENTS),
    "dead-by-remark": survey(
        f"{SEEN},occurrenceRemarks\na,Anas crecca,4,no dead birds\na,Anas crecca,7,Found dead\n", EVENTS
    ),
    "dead-by-cause": survey(f"{SEEN},causeOfDeath\na,Anas crecca,4,\na,Anas crecca,7,botulism\n", EVENTS),
    "far-flocks-day-first": survey(FLOCKS.replace("2020-01-10", "20/01/2020").replace("2020-01-11", "21/01/2020")),
    "other-protocol": survey(GRABBED, METHODS, where=TEAL),
    "protocol-on-both": survey(f"{SEEN},samplingProtocol\na,Anas crecca,4,telescope\n", METHODS),
    "protocol-chosen": survey(GRABBED, METHODS, where=TEAL | {"samplingProtocol": "count"}),
    "protocol-confirmed": survey(GRABBED, METHODS, where=TEAL, empty_events="zero"),
    "cancelled": survey(f"{SEEN}\na,Anas crecca,4\nc,Anas crecca,0\n", CALLED_OFF, empty_events="zero"),
    "cancelled-corrected": survey(f"{SEEN}\na,Anas crecca,4\n", CALLED_OFF),
    "eggs": survey(EGGS, EVENTS),
    "eggs-wanted": survey(EGGS, EVENTS, where={"lifeStage": ["adult", "egg", "eggs"]}),
    "eggs-only": survey(f"{SEEN},lifeStage\na,Anas crecca,4,egg\n", EVENTS),
    "dead": survey(STAGES + "b,Anas crecca,9,adult,alive\nb,Anas crecca,40,adult,dead\n", EVENTS),
    "partly-dead": survey(STAGES + "b,Anas crecca,9,adult,mixedLot\n", EVENTS),
    "far-flocks": survey(FLOCKS),
    "far-flocks-parted": survey(FLOCKS, columns={"site": ["decimalLatitude", "decimalLongitude"]}),
    "far-flocks-confirmed": survey(FLOCKS, columns={"site": "locality"}),
    "near-flocks": survey(PLACED + "Anas crecca,2020-01-11,Norfolk,60,52.91,0.21\n"),
    "authors-only": survey(
        f"{ALONE},species,individualCount\nAnas crecca L.,2020-01-19,Ash,Anas crecca,4\n", where=TEAL
    ),
    "spellings-unasked": survey(
        f"{ALONE},individualCount\nAnas crecca L.,2020-01-19,Ash,4\nAnas crecca,2020-01-19,Elm,5\n"
    ),
    "by-vernacular": survey(
        f"{SEEN},vernacularName\na,Anas crecca,4,Teal\nb,Anas acuta,9,Pintail\n",
        EVENTS,
        where={"vernacularName": "Teal"},
    ),
    "subspecies-left-out": survey(
        f"{SEEN}\na,Anas crecca,4\nb,Anas crecca carolinensis Gmelin,9\n",
        EVENTS,
        where=TEAL,
        where_not={"scientificName": "Anas crecca carolinensis"},
    ),
    "unsure-names": survey(f"{SEEN}\na,Anas crecca,4\nb,Anas sp.,9\nc,Anas creca,2\n", EVENTS, where=TEAL),
    "adults-only": survey(
        f"{SEEN},lifeStage\na,Anas crecca,4,adult\nb,Anas crecca,9,juvenile\nc,Anas crecca,2,\n",
        EVENTS,
        where={"lifeStage": "adult"},
    ),
    "present-only": survey(
        f"{SEEN},occurrenceStatus\na,Anas crecca,4,present\nb,Anas crecca,,absent\n",
        EVENTS,
        where={"occurrenceStatus": "present"},
    ),
    "absence-has-no-sex": survey(
        f"{ALONE},sex,individualCount\nAnas crecca,2019-01-19,Ash,male,4\nAnas crecca,2020-01-19,Ash,,0\n",
        where={"sex": "male"},
    ),
    "protocol-of-occurrences": survey(
        f"{SEEN},samplingProtocol\na,Anas crecca,4,count\nb,Anas acuta,9,trap\n",
        EVENTS,
        where=TEAL | {"samplingProtocol": "count"},
    ),
    "misspelt-filter": survey(
        f"{SEEN},basisOfRecord\na,Anas crecca,4,Human\n", EVENTS, where={"basisOfRecord": "Hunan"}
    ),
    "dates-of-occurrences": survey(
        f"{SEEN},eventDate\na,Anas crecca,4,2019-01-13\nb,Anas acuta,9,2020-01-19\n",
        "eventID,locality\na,Ash\nb,Ash\n",
        where=TEAL,
    ),
    "own-count-column": survey("eventID,scientificName,birds\na,Anas crecca,4\n", EVENTS, columns={"count": "birds"}),
    "scopes": survey(f"{SEEN}\na,Anas crecca,4\n", SCOPES),
    "scopes-overruled": survey(f"{SEEN}\na,Anas crecca,4\n", SCOPES, empty_events="zero"),
    "no-zeros-wanted": survey(f"{SEEN}\na,Anas crecca,4\n", EVENTS, empty_events="not_counted"),
    "named-children": survey(
        f"{SEEN}\nn,Anas crecca,30\ns,Anas crecca,25\n",
        TREE + "n,v,,,Ash\ns,v,,,Elm\nv,p,2020-01-19,,\np,,2019/2021,R1,Region\n",
    ),
    "sections-as-repeats": survey(*SECTIONS, columns={"visit": "eventID"}),
    "sections-and-their-total": survey(SECTIONS[0] + "v,Anas crecca,55\n", SECTIONS[1]),
    "dated-siblings": survey(SECTIONS[0], TREE + "v,,,,Ash\nn,v,2020-01-19,,\ns,v,2020-01-19,,\n"),
    "id-on-some-rows": survey(
        f"{ALONE},locationID,individualCount\nAnas crecca,2020-01-19,Ash,P1,4\nAnas crecca,2020-01-20,Ash,,5\n"
    ),
    "date-in-parts": survey(
        "scientificName,year,month,day,startDayOfYear,locality,individualCount\n"
        "Anas crecca,2019,1,13,,Ash,4\nAnas crecca,2020,,,19,Ash,5\n"
    ),
    "trusted": survey(CONTRADICTED, trust_counts=True),
    "pairs": survey(PAIRS, quantity_types=["Pairs"]),
    "unstated-total": survey(f"{SEEN},sex\na,Anas crecca,10,\na,Anas crecca,6,male\na,Anas crecca,4,female\n", EVENTS),
    "inclusive-removals": survey(
        f"{SEEN},lifeStage\na,Anas crecca,30,\na,Anas crecca,20.0,adult\na,Rana dalmatina,3,larva\n",
        f"eventID,eventDate,{INCLUSIVE}\na,2020-02-01,true\n",
        kind="removals",
        where=TEAL,
    ),
    "defaults": made(DEFAULTS, path="s"),
    "defaults-by-file": made(DEFAULTS, path="s/occurrence.txt", format="darwin_core"),
    "unquoted-tabs": made(
        core('1\t2020-01-15\t"Ash\t4\n2\t2020-01-15\tElm"\t5\n', attributes='fieldsTerminatedBy="\\t"'), path="s"
    ),
    "taxon-core": made(
        {
            "a.zip": zipped(
                {
                    "d/meta.xml": meta(
                        part("core", "Taxon", "t.txt", "scientificName"),
                        part("extension", "Occurrence", "o.txt", "eventDate locality individualCount"),
                    ),
                    "d/t.txt": "1\tAnas crecca\n2\tAnas acuta\n",
                    "d/o.txt": "1\t2020-01-15\tAsh\t4\n1\t2020-01-15\tElm\t5\n2\t2020-01-15\tAsh\t90\n",
                }
            )
        },
        where=TEAL,
    ),
    "meta-lost": survey("id,scientificName,individualCount\na,Anas crecca,4\n", EVENTS.replace("eventID", "id")),
    "pattern": made(survey(f"{SEEN}\na,Anas crecca,4\n", EVENTS)[0], path="s/*.csv", format="darwin_core"),
    "corrected-event": survey(f"{SEEN}\na,Anas crecca,4\nb,Anas sp.,9\n", EVENTS, where=TEAL),
    "corrected": survey(
        f"{ALONE},locationID,organismQuantity,organismQuantityType\n"
        "Anas crecca,2020-01-19,Ash,P1,4,count\nAnas crecca L.,2020-01-19,Elm,,5,individuals\n",
        where=TEAL,
    ),
}
CORRECTIONS = """file,row,column,old_value,new_value,reason
corrected/s/occurrence.csv,2,individualCount,present,40,From the notebook
corrected/s/occurrence.csv,3,locationID,,P2,Left out
corrected/s/occurrence.csv,3,scientificName,Anas crecca L.,Anas crecca,One spelling
corrected-event/s/event.csv,3,individualCount,0,9,They were teal
cancelled-corrected/s/event.csv,3,individualCount,,0,Counted when the fog lifted
"""
STORED = sorted(case.name for case in CASES.glob("dwc-*") if case.name != "dwc-date-intervals")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("darwin")
    (folder / "corrections.csv").write_text(CORRECTIONS)
    return pool(folder, STORED, STUDIES)


def known(study):
    return {year: count for year, count in study.census.items() if count is not None}


def reasons(study):
    query = "select reason from quality.rows_set_aside where starts_with(source_file, ? || '/')"
    return {reason for (reason,) in study.con.execute(query, [study.name]).fetchall()}


ONE_AND_TWO_ZEROS = {2019: 4, 2020: 0, 2021: 0}


@pytest.mark.parametrize(
    ("name", "census"),
    {
        "dwc-file-named-otherwise": {2019: 40, 2020: 55},
        "dwc-filter-drops-zeros": {2019: 40, 2020: 0, 2021: 60},
        "dwc-folder-without-format": {2019: 40, 2020: 0, 2021: 60},
        "dwc-gbif-simple-download": {2020: 12},
        "dwc-gbif-verbatim-replaces-core": {2020: 42},
        "dwc-humboldt-inclusive-total": {2020: 30},
        "dwc-humboldt-replaces-events": {2020: 42},
        "dwc-location-in-subfolder": {2020: 12},
        "dwc-not-detected-read-as-present": {2020: 10},
        "dwc-occurrence-core-not-summed": {2020: 42},
        "dwc-quantity-type": {2019: 40, 2020: 55, 2021: 60},
        "dwc-several-locations": {2020: 12, 2021: 30},
        "dwc-simple-record-row-type": {2020: 12},
        "authors-only": {2020: 4},
        "spellings-unasked": {2020: 9},
        "by-vernacular": ONE_AND_TWO_ZEROS,
        "subspecies-left-out": ONE_AND_TWO_ZEROS,
        "present-only": ONE_AND_TWO_ZEROS,
        "own-count-column": ONE_AND_TWO_ZEROS,
        "meta-lost": ONE_AND_TWO_ZEROS,
        "pattern": ONE_AND_TWO_ZEROS,
        "dates-of-occurrences": {2019: 4, 2020: 0},
        "scopes-overruled": {2019: 4} | dict.fromkeys(range(2020, 2025), 0),
        "no-zeros-wanted": {2019: 4},
        "named-children": {2020: 55},
        "sections-as-repeats": {2020: 30},
        "id-on-some-rows": {2020: 5},
        "date-in-parts": {2019: 4, 2020: 5},
        "trusted": {2020: 0},
        "pairs": {2020: 4},
        "defaults": {2020: 6},
        "defaults-by-file": {2020: 6},
        "unquoted-tabs": {2020: 9},
        "taxon-core": {2020: 9},
        "other-higher-taxa": ONE_AND_TWO_ZEROS,
        "other-shortened-name": ONE_AND_TWO_ZEROS,
        "wordy-protocol": {2019: 4, 2020: 0},
        "other-genus": ONE_AND_TWO_ZEROS,
        "family-ruled-out": ONE_AND_TWO_ZEROS,
        "everyday-name-of-another": ONE_AND_TWO_ZEROS,
        "everyday-names-only": ONE_AND_TWO_ZEROS,
        "protocol-chosen": {2019: 4, 2021: 0},
        "protocol-confirmed": ONE_AND_TWO_ZEROS,
        "eggs-wanted": {2019: 19, 2020: 8, 2021: 0},
        "far-flocks-parted": {2020: 160},
        "far-flocks-confirmed": {2020: 100},
        "near-flocks": {2020: 100},
    }.items(),
)
def test_a_sound_archive_gives_its_census_with_no_doubt(built, name, census):
    assert known(built[name]) == census
    assert built[name].errors == []
    assert not built[name].raised & {"inferred", "field_notation", "unmatched_filter", "unread_column", "no_site"}


@pytest.mark.parametrize(
    ("name", "census", "warning"),
    [
        ("dwc-coordinates-only-one-site", {2020: 62}, "each pair of coordinates is a site"),
        ("dwc-density-read-as-count", {2020: 30}, '"individuals per square kilometre" is not a number of animals'),
        ("dwc-location-id-partly-filled", {2020: 60}, "locationID is blank, so locality names the site"),
        ("dwc-name-variant-becomes-zero", {2020: 75}, '"Oxyura jamaicensis jamaicensis" is counted with its species'),
        ("dwc-parent-event-dates", {2020: 55}, "`columns: {visit: eventID}`"),
        ("sections-and-their-total", {2020: 55}, "parts of their parent's visit"),
        ("dated-siblings", {2020: 30}, "`columns: {visit: parentEventID}`"),
        ("unsure-names", {2019: 4}, '"Anas creca", "Anas sp." may be of the species'),
        ("adults-only", {2019: 4, 2020: 0}, "filtered out by lifeStage"),
        ("absence-has-no-sex", {2019: 4, 2020: 0}, "kept as a zero"),
        ("protocol-of-occurrences", {2019: 4}, "no samplingProtocol"),
        ("scopes", {2019: 4, 2020: 0, 2024: 0}, "`empty_events: zero`. This applies to 3 rows."),
        ("unstated-total", {2019: 20, 2020: 0, 2021: 0}, "If it is their total"),
        ("family", {2019: 4, 2021: 0}, '"Anatidae" may be of the species'),
        ("higher-taxa", {2019: 4}, '"Anas/Aythya sp.", "Aves" may be of the species'),
        ("order-in-its-class", {2019: 4, 2021: 0}, '"Anseriformes" may be of the species'),
        ("everyday-names", {2019: 4}, '"Common teal", "Krickente" may be of the species'),
        ("shortened-names", {2019: 4}, '"ANACRE", "Ana cre" may be of the species'),
        ("no-latin-name", {2019: 4, 2021: 0}, '"Teal" may be of the species'),
        ("vaguer-everyday-names", {2019: 4}, '"Teal", "duck sp." may be of the species'),
        ("other-protocol", {2019: 4, 2021: 0}, 'never recorded under samplingProtocol "benthic grab"'),
        ("protocol-on-both", {2019: 4, 2021: 0}, 'samplingProtocol "benthic grab", so'),
        ("no-effort", {2019: 4, 2021: 0}, "cancelled or not surveyed"),
        ("dead-eggs", ONE_AND_TWO_ZEROS, "eggs are left out of the census"),
        ("dead-by-remark", ONE_AND_TWO_ZEROS, "dead animals are left out of the census"),
        ("dead-by-cause", ONE_AND_TWO_ZEROS, "dead animals are left out of the census"),
        ("far-flocks-day-first", {2020: 100}, "103 km apart"),
        ("cancelled", {2019: 4}, "cancelled or not surveyed"),
        ("cancelled-corrected", {2019: 4, 2020: 0}, "corrections.csv"),
        ("eggs", {2019: 4, 2021: 0}, "eggs are left out of the census"),
        ("eggs-only", ONE_AND_TWO_ZEROS, "the census includes eggs"),
        ("dead", {2019: 4, 2020: 9, 2021: 0}, "dead animals are left out of the census"),
        ("partly-dead", {2019: 4, 2020: 9, 2021: 0}, "the census includes dead animals"),
        ("far-flocks", {2020: 100}, '"Norfolk" are up to 103 km apart'),
    ],
)
def test_a_doubt_gives_one_warning_that_names_its_remedy(built, name, census, warning):
    assert known(built[name]) == census
    assert built[name].errors == []
    [message] = [issue["message"] for issue in built[name].issues if issue["check_name"] == "inferred"]
    assert warning in message


def test_sub_events_take_the_date_and_place_of_their_parent(built):
    records = built["dwc-parent-event-dates"].rows("marts.count_records", "site, date::varchar, count")
    assert records == [("Ash Pond", "2020-01-19", 25), ("Ash Pond", "2020-01-19", 30)]


def test_a_count_and_a_status_that_contradict_are_flagged(built):
    study = built["dwc-zero-but-present"]
    assert study.rows("marts.count_records", "year, count, qualifier") == [
        (2019, 40, None),
        (2020, None, "present"),
        (2021, 7, None),
        (2022, 0, None),
    ]
    assert [issue["source_row"] for issue in study.issues if issue["check_name"] == "inferred"] == [3, 4]


def test_the_ledger_says_why_a_row_is_not_used(built):
    assert "included in its event's total" in reasons(built["dwc-humboldt-inclusive-total"])
    assert "the species is outside the survey's scope" in reasons(built["scopes"])
    assert "has an occurrence that may be of the species" in reasons(built["unsure-names"])
    assert "the event was cancelled or not surveyed" in reasons(built["cancelled"])
    assert "dead animals are not part of a census" in reasons(built["dead"])


def test_an_inclusive_total_of_removals_keeps_the_ages_of_its_parts(built):
    study = built["inclusive-removals"]
    assert study.rows("marts.removal_records", "age, count") == [("adult", 20), ("unknown", 10)]
    assert study.errors == []


def test_a_misspelt_filter_makes_no_zeros(built):
    assert known(built["misspelt-filter"]) == {}
    assert "unmatched_filter" in built["misspelt-filter"].raised


def test_a_correction_matches_a_cell_that_the_reader_fills(built):
    assert built["corrected"].errors == []
    assert built["corrected"].rows("marts.count_records", "site, count") == [("P1", 40), ("P2", 5)]


def test_a_correction_gives_a_count_to_an_event_that_is_no_zero(built):
    assert known(built["corrected-event"]) == {2019: 4, 2020: 9, 2021: 0}


@pytest.mark.parametrize(
    ("written", "relation"),
    [
        ("Anas crecca Linnaeus, 1758", "same"),
        ("ANAS  CRECCA", "same"),
        ("Anas (Nettion) crecca (de Blainville, 1820)", "same"),
        ("Anas crecca L. subsp. nimia Friedmann", "same"),
        ("Anas Linnaeus, 1758", "unsure"),
        ("Anas cf. crecca", "unsure"),
        ("Anas crecca/carolinensis", "unsure"),
        ("A. crecca", "unsure"),
        ("Anas crecca x acuta", "other"),
        ("Anas creccoides", "other"),
        ("Aythya sp.", "other"),
    ],
)
def test_a_name_is_the_species_may_be_it_or_is_another(written, relation):
    unsure = "unsure" if names.may_be("Anas crecca", written) else "other"
    assert ("same" if names.covers("Anas crecca", written) else unsure) == relation


@pytest.mark.parametrize(
    ("name", "is_latin"),
    [(name, True) for name in ("phoca vitulina", "cervus nippon", "thalasseus elegans", "caracal caracal")]
    + [(name, False) for name in ("harbour seal", "sika deer", "gewone zeehond", "phoque commun", "pato cuchara")],
)
def test_an_everyday_name_is_told_from_a_latin_one(name, is_latin):
    assert vernacular.looks_latin(*name.split()) == is_latin


def test_numbered_taxa_are_not_one_species():
    assert not names.covers("Taxon 1", "Taxon 2")


@pytest.mark.parametrize(
    ("unit", "count"),
    [(unit, "4") for unit in ("Individuals", "individualCount", "no. of birds", "individuals per visit", "individus")]
    + [(unit, "present") for unit in ("individuals/ha", "individuals m-2", "mean individuals", "pairs", "nests", "")],
)
def test_a_quantity_is_a_count_only_in_a_unit_of_animals(tmp_path, unit, count):
    (tmp_path / "occurrence.csv").write_text(PAIRS.replace("pairs", unit))
    [grid] = read_grids(tmp_path, Source(kind="counts", path=".", format="darwin_core"))
    (_, header), (_, cells) = grid.rows()
    assert (cells[header.index("individualCount")], bool(grid.remarks)) == (count, count == "present")


@pytest.mark.parametrize(
    ("files", "message", "row"),
    [
        (core("1\t2020-01-15\tAsh\t4\n2\t2020-01-15\n"), "In o.txt, the row has 2 cells", 2),
        (core("1,2020-01-15,Ash,4\n2,2020-01-15,Elm,1,200\n", attributes=""), "has 5 cells and needs 4", 2),
        (core('1,2020-01-15,"Ash,4\n2,2020-01-15,Elm",1\n', attributes=""), "quotation mark", 1),
        (core("1\t2020-01-15\tÉtang\t4\n".encode("cp1252")), "Set `encoding`", 1),
        ({"s/meta.xml": meta(part("core", "Occurrence", "../o.txt", "")), "o.txt": "1\n"}, "not in the archive", None),
        ({"s/meta.xml": "<archive>"}, "not sound XML", None),
        (survey(f"{SEEN}\n", TREE + "a,b,,,\nb,a,,,\n")[0], "in a circle", 2),
        (survey(f"{SEEN}\nz,Anas crecca,1\n", EVENTS)[0], 'no event has the eventID "z"', 2),
    ],
)
def test_a_damaged_archive_is_refused_with_its_cause(tmp_path, files, message, row):
    write_study(tmp_path, files)
    with pytest.raises(UnreadableError, match=message) as refusal:
        read_grids(tmp_path / "s", Source(kind="counts", path="s", format="darwin_core"))
    assert refusal.value.row == row


def test_a_folder_of_plain_tables_is_met_with_a_pattern(tmp_path):
    write_study(tmp_path, {"d/a.csv": "site,year,count\n"}, sources=[{"kind": "counts", "path": "d"}])
    with pytest.raises(StudyError, match=r'"d/\*.csv", or set `format`'):
        input_hashes(read_study(tmp_path / "study.yml"), Paths.find(tmp_path))


def test_a_table_in_a_subfolder_is_fingerprinted():
    case = CASES / "dwc-location-in-subfolder"
    assert "archive/data/occurrence.txt" in input_hashes(read_study(case / "study.yml"), Paths.find(case))


@pytest.mark.parametrize(
    ("header", "parts"), [("scientificName", ["Anas acuta L.", "Anas crecca"]), ("vernacularName", ["Pintail", "Teal"])]
)
def test_a_split_has_one_part_for_each_species_however_it_is_spelt(tmp_path, header, parts):
    files, sources = survey(
        f"{SEEN},vernacularName\na,Anas crecca,1,Teal\nb,Anas crecca L.,2,Teal\n"
        "b,Anas crecca nimia,3,Teal\nc,Anas acuta L.,4,Pintail\n",
        EVENTS,
    )
    write_study(tmp_path, files, sources=sources, split_by=header)
    assert SplitStudy(read_study(tmp_path / "study.yml"), Paths.find(tmp_path)).values == parts
