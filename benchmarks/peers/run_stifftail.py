"""The mallard in Stifftail's engine, from its marts: python -m benchmarks.peers.run_stifftail WAREHOUSE OUT"""

import sys

import duckdb
import numpy as np

from benchmarks import measure
from benchmarks.peers import protocol
from benchmarks.peers.protocol import CHAINS, DRAWS, SEEDS, TARGET_ACCEPT, WARM_UP, Sampled
from models_bayes.fitting.samplers import Engine, Run
from models_bayes.opening import open_model
from stifftail.study.read import read_study

NAMES = {
    "clutch": "clutch_size", "hatch": "hatch_rate_typical", "once": "nest_success", "chick": "chick_survival",
    "survival": "adult_survival", "recovery": "recovery_rate", "size": "population_size", "noise": "process_noise",
}  # fmt: skip
VARYING = ("clutch_size", "daily_nest_survival", "adult_survival", "recovery_rate")


def main(warehouse: str, out: str) -> None:
    with duckdb.connect(warehouse, read_only=True) as con:
        model = open_model(con, read_study(measure.ROOT / "examples/mallard/study.yml"), "integrated", None, {})
    engine = Engine(model, is_tested=True, least_depth=0, watch=lambda _: None)
    engine.density.report(engine.density.start)  # This compiles the values that are stored.
    start_up, runs = protocol.core_seconds(), []
    for seed in SEEDS:
        began = protocol.core_seconds()
        values, statistics, _ = engine(Run(CHAINS, DRAWS, WARM_UP, TARGET_ACCEPT, seed))
        seconds, draws = protocol.core_seconds() - began, {name: values[ours] for name, ours in NAMES.items()}
        draws["spread"] = np.stack([*(values[f"{rate}_year_sd"] for rate in VARYING), values["count_error"]], axis=-1)
        runs.append(Sampled(draws, seconds, WARM_UP / (WARM_UP + DRAWS), int(statistics["diverging"].sum())))
    protocol.hand_back(out, start_up, runs)


if __name__ == "__main__":
    main(*sys.argv[1:])
