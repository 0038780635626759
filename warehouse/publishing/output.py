"""The output folder: one build at a time, written aside and published in one step.

`warehouse.duckdb`, `report` and `posteriors` are links through `.stifftail/current` to one build's
folder. Renaming that one link publishes all three, so they always agree, whenever a build is killed.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stifftail.core import system
from stifftail.core.paths import CHECKED, POSTERIORS, PRIVATE, PROBLEMS, WAREHOUSE
from stifftail.errors import BusyError, StudyError
from warehouse.publishing.stamps import STAMP

PUBLISHED = (WAREHOUSE, "report", POSTERIORS)
SCRATCH = "build-"
"""The start of the name of each private folder."""
DISPOSABLE = "disposable"
"""The file that marks a private folder as holding nothing of its own. No warehouse is deleted without it."""
KEEP = "keep.json"
"""The file that marks a replaced build to which an analyst may still write."""


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.private = folder / PRIVATE
        self.warehouse = folder / WAREHOUSE
        self.current = self.private / "current"
        self.checked = folder / CHECKED
        """The warehouse as it last passed the gate, before any fit."""
        self.fits = self.private / "fits"

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Hold the folder. The system releases the lock when a process dies, so none goes stale."""
        if "?" in str(self.folder):
            raise StudyError(
                f'DuckDB cannot write under {self.folder}, because that name holds a "?". Rename the folder, or give '
                "another --out."
            )
        if not (self.warehouse.exists() or self.current.exists()):
            for name in PUBLISHED:
                if (self.folder / name).exists():
                    raise StudyError(f"{self.folder / name} is not from a Stifftail build. Give another --out.")
        self.private.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.private / "lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise BusyError(f"Another build holds {self.folder}. Wait for it, or give another --out.") from None
        try:
            self._sweep()
            yield
        finally:
            self._sweep()
            lock.release()

    def scratch(self) -> Path:
        """A new folder that is removed when the lock is released, unless it was published."""
        folder = system.new_folder(self.private, SCRATCH)
        (folder / DISPOSABLE).touch()
        return folder

    def retire(self, build: Path) -> None:
        """Let a replaced build be deleted, now that all it held is elsewhere."""
        (build / DISPOSABLE).touch()
        (build / KEEP).unlink(missing_ok=True)

    def replace(self, target: Path, source: Path) -> None:
        """Move `source` to `target`. Whatever was there goes to scratch."""
        if target.exists() and not target.is_symlink() and (target.is_dir() or source.is_dir()):
            system.move(target, self.scratch() / target.name)
        system.move(source, target)

    def publish(self, build: Path) -> None:
        for path in (*build.rglob("*"), build):
            flush(path)
        links = self.scratch()
        if not _make_link(links / "current", build.name):
            self._publish_by_moving(build)
            return
        (build / DISPOSABLE).unlink(missing_ok=True)
        flush(build)
        names = [name for name in PUBLISHED if (build / name).exists()]
        for name in names:
            (links / name).symlink_to(Path(PRIVATE, "current", name), (build / name).is_dir())
            # A link that dangles until the switch is harmless, and lets the first build appear at once too.
            if not (self.folder / name).exists():
                (links / name).replace(self.folder / name)
        self.replace(self.current, links / "current")
        for name in names:  # A folder that was copied holds real files where the links were.
            if (links / name).is_symlink() and not (self.folder / name).is_symlink():
                self.replace(self.folder / name, links / name)
        flush(self.private)

    def _publish_by_moving(self, build: Path) -> None:
        """Publish without links, by moving each part. If one cannot be moved, the others are put back.

        Each part is whole, but a kill can fall between two.
        """
        moved: list[tuple[Path, Path]] = []
        try:
            for name in (name for name in reversed(PUBLISHED) if (build / name).exists()):
                steps = [(build / name, self.folder / name)]
                # The warehouse holds the history, so it goes last and is never out of its place.
                if name != WAREHOUSE and os.path.lexists(self.folder / name):
                    steps.insert(0, (self.folder / name, self.scratch() / name))
                for source, target in steps:
                    (self.current / STAMP).unlink(missing_ok=True)
                    system.move(source, target)
                    moved.append((source, target))
        except BaseException:
            for source, target in reversed(moved):
                system.move(target, source)
            raise
        if self.current.is_symlink():
            self.current.unlink()
        self.replace(self.current, build)

    def kept(self) -> list[Path]:
        """Replaced builds that an analyst may have written to since."""
        return [
            mark.parent
            for mark in sorted(self.private.glob(f"{SCRATCH}*/{KEEP}"))
            if mark.parent != self.current.resolve()
        ]

    def with_warehouses(self) -> list[Path]:
        """The private folders that hold a warehouse which is not known to be disposable, with the current one first."""
        folders = dict.fromkeys([self.current.resolve(), *sorted(self.private.glob(f"{SCRATCH}*"))])
        return [folder for folder in folders if not _is_disposable(folder)]

    def clear_problems(self) -> None:
        for name in PROBLEMS:
            (self.folder / name).unlink(missing_ok=True)

    def _sweep(self) -> None:
        for folder in self.private.glob(f"{SCRATCH}*"):
            if folder != self.current.resolve() and _is_disposable(folder):
                shutil.rmtree(folder, ignore_errors=True)


def _is_disposable(folder: Path) -> bool:
    is_marked = (folder / DISPOSABLE).exists() and not (folder / KEEP).exists()
    return is_marked or not (folder / WAREHOUSE).exists()


def _make_link(link: Path, target: str) -> bool:
    """Make the link, and return False where a build cannot be published by one."""
    try:
        if system.can_switch_links():
            link.symlink_to(target, target_is_directory=True)
    except (OSError, NotImplementedError):
        if not _has_no_links(link.parent):
            raise
    return link.is_symlink()


def _has_no_links(folder: Path) -> bool:
    """Whether a link failed for want of support, and not because the disk is full."""
    with suppress(OSError):
        (folder / "probe").write_text("x" * 8192)
        return True
    return False


def flush(path: Path) -> None:
    if os.name == "posix":
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
