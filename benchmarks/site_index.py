"""Whole builds of a site index over 40 years, beside the mallard build: python -m benchmarks.site_index"""

import tempfile
from pathlib import Path

from benchmarks import measure
from simulators.sites import simulate_sites
from simulators.studies import write_study


def main() -> None:
    measure.print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure.stifftail("check", *measure.example("mallard", folder / "mallard"))
        mallard = measure.stifftail("build", *measure.example("mallard", folder / "mallard"), "--refit")
        print(f"Mallard: {mallard.seconds:.1f} s")
        write_study(folder, sources=[{"kind": "counts", "path": "counts.csv"}], analyses={"site_index": {}})
        for sites in (200, 600, 2000):
            simulate_sites(0, sites, years=40)[0].select("site", "year", "count").write_csv(folder / "counts.csv")
            checking = measure.stifftail("check", folder)
            whole = measure.stifftail("build", folder, "--refit")
            print(
                f"{sites} sites: {whole.seconds:.1f} s ({whole.seconds / mallard.seconds:.2f} of the mallard's), "
                f"{whole.peak_gb:.2f} GB; {whole.seconds - checking.seconds:.1f} s of it after the gate"
            )


if __name__ == "__main__":
    main()
