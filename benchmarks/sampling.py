"""The sampler alone, and one gradient against its exponentials and logarithms: python -m benchmarks.sampling"""

import tempfile
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

import stifftail
from benchmarks import measure
from models_bayes.engine import tape as t
from models_bayes.engine.assembler import Assembler, Compiled
from models_bayes.engine.density import Density
from models_bayes.engine.nuts import run_nuts
from models_bayes.fitting.convergence import convergence
from models_bayes.fitting.inputs import Inputs
from models_bayes.population.likelihoods.joint import assemble, build_model
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.sampler_options import sampler_options
from stifftail.study.analyses import ANALYSES
from stifftail.study.read import read_study

FOLDERS = {"mallard": "mallard", "reindeer": "reindeer-snohetta"}
CALLS = 2000


class Ready(NamedTuple):
    density: Density
    options: dict[str, Any]


def example_model(name: str) -> Ready:
    with tempfile.TemporaryDirectory() as out:
        checked = stifftail.check(measure.ROOT / "examples" / name, data=measure.DATA / FOLDERS[name], out=out)
        tables = {
            mart: checked.query(f"from marts.{mart} order by all") for mart in ANALYSES["integrated"].analysis.marts
        }
    study = read_study(checked.paths.study)
    inputs = Inputs("integrated", tables, background=study.background)
    joint = assemble(study.analyses.chosen()["integrated"], inputs, inputs.populations("annual_totals")[0])
    assert joint
    model, rates = build_model(joint, inputs)
    density, options = Density(model), sampler_options(rates, joint.likelihood(StateSpace))
    density.find_map_start()
    sizes = study.sampler.model_dump(include={"chains", "draws", "tune"})
    return Ready(density, sizes | {"target_accept": options.target_accept, "mindepth": options.least_depth})


def our_rate(ready: Ready) -> float:
    """The lowest bulk ESS a core-second, warm-up included: the median of three seeds."""
    rates = []
    for seed in (1, 2, 3):
        start = time.process_time()
        points, _ = run_nuts(ready.density, **ready.options, seed=seed)
        seconds = time.process_time() - start
        values = [value.reshape(*points.shape[:2], -1) for value in ready.density.report(points).values()]
        rates.append(np.nanmin(convergence(np.concatenate(values, axis=2))[1]) / seconds)
    return float(np.median(rates))


def microseconds(compiled: Compiled, point: np.ndarray) -> float:
    found = np.empty(compiled.outputs)
    given, written, times = point.ctypes.data, found.ctypes.data, []
    for _ in range(10):
        start = time.perf_counter()
        for _ in range(CALLS):
            compiled.run(given, written)
        times.append(time.perf_counter() - start)
    return min(times) / CALLS * 1e6


def main() -> None:
    measure.print_machine()
    for name in FOLDERS:
        gradient, start = (density := example_model(name).density).gradient, density.start
        used = Counter(operation for operation, _, _ in gradient.tape.operations.values())
        calls = {
            "exp": used[t.EXP] + used[t.SIGMOID] + used[t.SOFTPLUS],
            "log": used[t.LOG] + used[t.LOG1P] + used[t.SOFTPLUS] + used[t.LGAMMA],
        }
        code = Assembler()
        for function, count in calls.items():
            for at in range(count):
                code.call(function, code.input(at))
        alone = microseconds(code.compile([]), np.linspace(0.1, 3, max(calls.values())))
        whole = microseconds(gradient.compiled, start)
        print(
            f"{name}: a gradient of {len(gradient.tape.operations):,} operations takes {whole:.1f} µs. Its {calls} "
            f"from the C library take {alone:.1f} µs: a ratio of {whole / alone:.1f}."
        )


if __name__ == "__main__":
    main()
