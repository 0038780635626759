"""Rank-normalised R-hat and bulk ESS (Vehtari et al. 2021), for many parameters at once.

ArviZ works through them one by one, which takes longer than sampling them. A test holds the two together.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import fft, special

from models_bayes.fitting.parallel import fits_at_once

CELLS = 2**19
"""Parameters are taken in batches of about this many draws."""


def convergence(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """R-hat and bulk ESS of each parameter, from draws by chain, draw and parameter. Both are NaN for a constant."""
    r_hat, ess = np.full((2, draws.shape[2]), np.nan)
    varies = np.flatnonzero(np.ptp(draws, axis=(0, 1)) > 1e-12 * np.maximum(np.abs(draws).max(axis=(0, 1)), 0.01))
    half = draws.shape[1] // 2
    count, step = 2 * half * len(draws), max(CELLS // draws[:, :, 0].size, 1)
    by_rank = special.ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))

    def diagnose(columns: np.ndarray) -> None:
        some = np.moveaxis(draws[:, :, columns], 2, 0)
        split = np.concatenate([some[:, :, :half], some[:, :, -half:]], axis=1)
        bulk = _scores(split, by_rank)
        tails = _scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)), by_rank)
        with np.errstate(all="ignore"):
            r_hat[columns], ess[columns] = np.fmax(_r_hat(bulk), _r_hat(tails)), _ess(bulk)

    batches = [varies[start : start + step] for start in range(0, len(varies), step)]
    if len(batches) == 1:
        diagnose(varies)
    else:
        with ThreadPoolExecutor(fits_at_once()) as pool:
            list(pool.map(diagnose, batches))
    return r_hat, ess


def _scores(chains: np.ndarray, by_rank: np.ndarray) -> np.ndarray:
    """Replace draws, which are by parameter, chain and draw, with the normal scores of their ranks.

    `by_rank` holds the score of every half rank, since tied draws share their mean rank.
    """
    values = chains.reshape(len(chains), -1)
    order, place = np.argsort(values), np.arange(values.shape[1], dtype=np.int32)
    rises = np.diff(np.take_along_axis(values, order, 1)) != 0
    edge = np.ones((len(values), 1), bool)
    first = np.maximum.accumulate(np.hstack([edge, rises]) * place, axis=1)
    last = np.minimum.accumulate(np.where(np.hstack([rises, edge]), place, place[-1])[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, by_rank[first + last], 1)
    return scores.reshape(chains.shape)


def _r_hat(chains: np.ndarray) -> np.ndarray:
    between, within = chains.mean(axis=2).var(axis=1, ddof=1), chains.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(between / within + 1 - 1 / chains.shape[2])


def _ess(chains: np.ndarray) -> np.ndarray:
    """The effective sample size, by Geyer's initial monotone sequence of the sums of pairs of autocorrelations."""
    length, count = chains.shape[2], chains[0].size
    means, size = chains.mean(axis=2, keepdims=True), fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(chains - means, size)
    covariances = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, :length] / length
    within = covariances[:, :1] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[:, :1] + means.var(axis=1, ddof=1))
    correlations[:, 0] = 1
    pairs = correlations[:, : length // 2 * 2].reshape(len(chains), -1, 2).sum(axis=2)
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    next_lag = correlations[np.arange(len(chains)), 2 * kept.sum(axis=1)].clip(0)
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) - 1 + next_lag
    return count / np.maximum(time, 1 / np.log10(count))
