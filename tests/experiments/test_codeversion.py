import numpy as np
import pytest
import scipy

from experiments.codeversion import digest, manifest

FILES = {
    "main.py": "import helper\ndef f():\n    from package import inner\n    import scipy.stats\n",
    "helper.py": "import json, main\n",
    "package/__init__.py": "",
    "package/inner.py": "from .sibling import g\nfrom experiments.sim import h\n",
    "package/sibling.py": "",
    "package/unused.py": "",
    "experiments/sim.py": "from noisyopt.errors import InputError\n",
    "unrelated.py": "",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize("name", FILES)
def test_an_edit_counts_exactly_when_the_module_can_reach_it(folder, name):
    before = digest(manifest(["main"], folder))
    (folder / name).write_text(FILES[name] + "x = 1\n")
    assert (digest(manifest(["main"], folder)) != before) == ("un" not in name)


def test_libraries_count_by_version_and_the_project_by_source(folder):
    found = manifest(["main"], folder)
    assert (found["numpy"], found["scipy"]) == (np.__version__, scipy.__version__)
    assert "noisyopt.errors" in found
    assert "json" not in found


def test_line_endings_do_not_count(folder):
    before = manifest(["main"], folder)
    (folder / "main.py").write_bytes(FILES["main.py"].replace("\n", "\r\n").encode())
    assert manifest(["main"], folder) == before
