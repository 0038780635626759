"""A population followed bird by bird. It shares no code with the harvest model."""

import math
import random
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass
class Bird:
    male: bool
    young: bool = True


class Flock(NamedTuple):
    annual: list[dict[str, Any]]
    """Rows of marts.annual_inputs."""
    removals: list[tuple[Any, ...]]
    """Rows of marts.monthly_removals."""
    truth: dict[tuple[str, int], float]
    """The true values, keyed by parameter and year."""


def simulate_flock(seed: int, years: int = 14, count_error: float = 0.15) -> Flock:
    """Simulate a flock, with every parameter drawn afresh for each seed."""
    rng = random.Random(seed)
    detection, survival, vulnerability = rng.uniform(0.6, 0.95), rng.uniform(0.65, 0.88), rng.uniform(1, 1.8)
    brood_mean, growth_wanted = rng.uniform(0.45, 0.8), rng.uniform(0.9, 1.08)
    # Culling is set so that the population neither explodes nor vanishes, with its split and effort left to chance.
    usual_share, in_spring = max(1 - growth_wanted / (survival + brood_mean), 0.05), rng.uniform(0.2, 0.8)
    birds = [Bird(rng.random() < 0.6, rng.random() < 0.35) for _ in range(rng.randint(300, 1200))]
    annual, removals, truth = [], [], {}

    def cull(year: int, month: int, timing: str, chance: float, young_factor: float = 1.0) -> list[Bird]:
        taken = [rng.random() < chance * (young_factor if bird.young else 1) for bird in birds]
        dead = [bird for bird, hit in zip(birds, taken, strict=True) if hit]
        birds[:] = [bird for bird, hit in zip(birds, taken, strict=True) if not hit]
        for bird in dead:
            age = "unknown" if month == 9 and rng.random() < 0.2 else "immature" if bird.young else "adult"
            removals.append(("P", year, month, age, "male" if bird.male else "female", timing, 1))
        return dead

    for year in range(2001, 2001 + years):
        size = len(birds)
        truth["population_size", year] = size
        seen = [bird for bird in birds if rng.random() < detection]
        classified = rng.sample(seen, len(seen) // 3)
        male_like = sum(bird.male and not bird.young for bird in classified)
        count = round(len(seen) * rng.lognormvariate(-(count_error**2) / 2, count_error))
        effort = usual_share * rng.uniform(0.4, 1.6)
        winter = cull(year, 1, "before_breeding", 0.4 * in_spring * effort, vulnerability)
        cull(year, 3, "before_breeding", 0.5 * in_spring * effort)
        annual.append(
            {
                "year": year,
                "count": count,
                "male_like": male_like,
                "female_like": len(classified) - male_like,
                "midwinter_removed_immature": float(sum(bird.young for bird in winter)),
                "midwinter_removed_adult": float(sum(not bird.young for bird in winter)),
            }
        )
        breeders = len(birds)
        lives = 1 / (1 + (1 / survival - 1) * math.exp(rng.gauss(0, 0.3)))
        fledges = brood_mean * math.exp(rng.gauss(0, 0.2)) / 0.4 / 6
        young = [
            Bird(rng.random() < 0.6) for bird in birds if not bird.male for _ in range(6) if rng.random() < fledges
        ]
        birds[:] = [Bird(bird.male, young=False) for bird in birds if rng.random() < lives]
        rates = {"natural_survival": len(birds) / breeders, "natural_recruitment": len(young) / breeders}
        birds += young
        cull(year, 9, "after_breeding", (1 - in_spring) * effort)
        rates["adult_survival"] = sum(not bird.young for bird in birds) / size
        truth |= {(name, year + 1): value for name, value in rates.items()}
    return Flock(annual, removals, truth)
