"""`check` on 1 and 10 million count rows, against DuckDB's bare load: python -m benchmarks.large_files"""

import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks import measure
from benchmarks.commands import heavy_imports
from simulators.studies import write_study
from stifftail.core.sql import literal

BARE = (
    "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('create table t as from read_csv(?)', "
    "[sys.argv[2]]).close()"
)


def write_counts(path: Path, rows: int) -> None:
    """Write monthly counts over 40 years, at as many sites as it takes. Each site has a size of its own."""
    duckdb.execute(
        f"""copy (
            select 'Site ' || (i // 480) as site,
                make_date(1981 + (i % 480) // 12, 1 + i % 12, 1 + (hash(i) % 28)::integer) as date,
                ((5 + hash(i // 480) % 300) * (0.2 + (hash(i + 1) % 1000) / 600))::integer as count,
                count // 3 as male_like, count // 2 as female_like
            from range({rows}) as rows(i)
        ) to {literal(path)}"""
    )


def main() -> None:
    measure.print_machine()
    f, costs = heavy_imports(), []
    for rows in (1_000, 1_000_000, 10_000_000):  # The first only warms dbt's cache.
        with tempfile.TemporaryDirectory() as name:
            folder = write_study(Path(name), sources=[{"kind": "counts", "path": "counts.csv"}])
            write_counts(folder / "counts.csv", rows)
            bare = measure.run(sys.executable, "-c", BARE, folder / "bare.duckdb", folder / "counts.csv").seconds
            costs.append(cost := measure.stifftail("check", folder))
            print(
                f"{rows:,} rows: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB; bare load {bare:.2f} s; 2 F + 10 "
                f"loads = {2 * f + 10 * bare:.1f} s"
            )
    print(f"F: {f:.2f} s. Ten million cost {costs[2].seconds / costs[1].seconds:.1f} times one million.")


if __name__ == "__main__":
    main()
