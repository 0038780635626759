"""The two simple forecasts that a model has to beat. Each gives the median and 95% ends of log(count + 1), by year."""

import numpy as np
from scipy import stats

LEVELS = [0.5, 0.025, 0.975]
TREND_YEARS = 5


def by_last_year(years: np.ndarray, logs: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Forecast that the counts stay at the last one, with the interval of a random walk."""
    variance = np.mean(np.diff(logs) ** 2 / np.diff(years))
    return logs[-1] + np.outer(stats.t.ppf(LEVELS, len(logs) - 1), np.sqrt(variance * (ahead - years[-1])))


def by_trend(years: np.ndarray, logs: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Forecast along a least-squares line through the last few counts, with its prediction interval."""
    years, logs = years[-TREND_YEARS:], logs[-TREND_YEARS:]
    t, ahead = years - years.mean(), ahead - years.mean()
    line = np.polynomial.Polynomial.fit(t, logs, 1)
    variance = np.sum((logs - line(t)) ** 2) / (len(t) - 2) * (1 + 1 / len(t) + ahead**2 / (t @ t))
    return line(ahead) + np.outer(stats.t.ppf(LEVELS, len(t) - 2), np.sqrt(variance))


SIMPLE = {"same as last year": by_last_year, "trend": by_trend}
