import json
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/surface.json"))


class Release:
    def __init__(self, commit):
        self.folder = HERE / commit
        self.surface = json.loads((self.folder / "surface.json").read_text())
        self.answers = json.loads((self.folder / "answers.json").read_text())

    def unpack(self, into):
        """The study and its output folder, as that commit left them."""
        with tarfile.open(self.folder / "study.tar.xz") as archive:
            archive.extractall(into, filter="data")
        return into / "study"


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return Release(request.param)
