"""Coverage of `field_age_ratio` on simulated geese: python -m benchmarks.field_ages"""

from simulators.geese import coverage

SEEDS = range(2000, 2200)
"""The seeds that are scored. The method was settled on lower ones."""

if __name__ == "__main__":
    for label, families_keep_apart in (("Flocks differ", False), ("Small flocks also hold more young", True)):
        found = coverage(SEEDS, families_keep_apart)
        print(f"{label}:", ", ".join(f"{name} {share:.1%}" for name, share in found.items()), flush=True)
