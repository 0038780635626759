"""The mallard in plain PyMC, sampled by nutpie: python -m benchmarks.peers.run_pymc RECORDS_JSON OUT

It is mallard.stan, line for line, so that nutpie compiles all of it.
"""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt

from benchmarks.peers import protocol
from benchmarks.peers.protocol import CHAINS, DRAWS, SCORED, SEEDS, START, TARGET_ACCEPT, WARM_UP, Sampled


def mallard(d: SimpleNamespace) -> pm.Model:
    released, died = np.indices((d.R, d.R))
    found, never = d.recovered[:, :-1], d.recovered[:, -1]
    lived = np.array([found[(released <= t) & (t < died)].sum() for t in range(d.R)])
    with pm.Model() as model:
        b = pm.Normal("b", 0, 10, shape=7, initval=np.array(START["b"]))
        spread = pm.Uniform("spread", 0, 10, shape=5, initval=np.array(START["spread"]))
        noise = pm.Deterministic("noise", 0.015 + pm.LogNormal("above_floor", *d.noise_prior))
        z = pm.Normal("z", shape=(3, d.T))
        log_clutch = b[0] + b[1] * d.time + spread[0] * z[0]
        clutch = pm.Deterministic("clutch", pt.exp(log_clutch))
        pm.Potential("eggs", d.eggs * log_clutch - d.nests * clutch)
        hatch = pm.Deterministic("hatch", pt.sigmoid(b[6]))
        pm.Binomial("hatched", d.laid, hatch, observed=d.hatched)
        risk = pm.Normal("logit_risk", b[2] + b[3] * d.time, spread[1], initval=np.log(d.failures / d.exposure))
        pm.Potential("failures", d.failures * risk - d.exposure * pt.softplus(risk))
        once = pm.Deterministic("once", pt.exp(-37 * pt.softplus(risk)))

        slope = pm.Normal("slope", 0, 10, shape=d.D, initval=np.full(d.D, 2.0))
        level = pm.Normal("height", slope * d.pivot, 10, initval=np.full(d.D, 2.5)) - slope * d.pivot
        log_daily = -pt.softplus(-level[d.age_year - 1] - slope[d.age_year - 1] * d.age)
        pm.Potential("seen_again", np.bincount(d.at_age - 1, d.second * d.interval) * log_daily)
        pm.Potential("chicks_expected", -d.first * pt.exp(d.interval * log_daily[d.at_age - 1]))
        seen = pt.exp(-pt.softplus(-level[:, None] - slope[:, None] * d.day_age).sum(axis=1))
        unseen = pm.Uniform("unseen", 0, 1, shape=d.T - d.D, initval=np.full(d.T - d.D, 0.18))
        chick = pm.Deterministic("chick", pt.concatenate([unseen, seen]))

        survival = pm.Deterministic("survival", pt.sigmoid(b[4] + spread[2] * z[1]))[:-1]
        reported = (1 - survival) * pm.Deterministic("recovery", pt.sigmoid(b[5] + spread[3] * z[2]))[:-1]
        alive = pt.exp(pt.cumsum(log_survival := pt.log(survival)) - log_survival)
        ever = pt.cumsum((alive * reported)[::-1])[::-1] / alive
        pm.Potential("rings", lived * log_survival + found.sum(axis=0) * pt.log(reported) + never * pt.log1p(-ever))

        z_size, last = pm.Normal("z_size", shape=d.R), pm.Flat("z_last", shape=1)
        sizes = [101 + z_size[:1], d.index[1:] + spread[4] * z_size[1:], d.index[-1] * pt.exp(0.2 * last)]
        size = pm.Deterministic("size", pt.concatenate(sizes))
        again = 1 - once
        nested = once * (d.tries[0] + again * (d.tries[1] + again * (d.tries[2] + again * d.tries[3])))
        young, survivors = (nested * clutch * chick)[:-1] * hatch / 2, size[:-1] * survival
        expected = survivors * (1 + young)
        demographic = pt.log1p(survivors * (young + 1 - survival) / (expected * (expected + 0.5)))
        process = pm.LogNormal.dist(pt.log(expected) - demographic / 2, pt.sqrt(noise**2 + demographic))
        pm.Potential("process", pm.logp(process, size[1:]).sum() + pt.log(size[-1]))
    return model


def main(records: str, out: str) -> None:
    given = json.loads(Path(records).read_text())
    data = SimpleNamespace(
        **{name: np.array(value) if isinstance(value, list) else value for name, value in given.items()}
    )
    model = mallard(data)
    compiled = nutpie.compile_pymc_model(model, jitter_rvs={model["z"]})  # nutpie refuses a start with no slope.
    start_up, runs = protocol.core_seconds(), []
    for seed in SEEDS:
        began = protocol.core_seconds()
        options = {"chains": CHAINS, "draws": DRAWS, "tune": WARM_UP, "target_accept": TARGET_ACCEPT}
        found = nutpie.sample(compiled, **options, cores=1, seed=seed, progress_bar=False)
        seconds, draws = protocol.core_seconds() - began, {name: found["posterior"][name].to_numpy() for name in SCORED}
        runs.append(Sampled(draws, seconds, WARM_UP / (WARM_UP + DRAWS), int(found["sample_stats"]["diverging"].sum())))
    protocol.hand_back(out, start_up, runs)


if __name__ == "__main__":
    main(*sys.argv[1:])
