import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.store import Store, decode_rows, encode_rows
from experiments.textfiles import write_atomically
from noisyopt.errors import InputError

TASK = {"function": "study:measure", "settings": {"seed": 1}, "code": "abc", "fingerprint": ""}
ROWS = [{"regret": 0.1, "evaluations": 2**80 + 1}, {"regret": math.inf, "evaluations": 3}]

scalars = (
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-(10**60), 10**60)
    | st.text()
    | st.text('0123456789"\\E.', min_size=19)
)
values = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=5
)


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path)
    store.save(TASK, encode_rows(ROWS))
    return store


def only(store, suffix):
    (path,) = store.folder.glob(f"*/*{suffix}")
    return path


@given(st.lists(st.dictionaries(st.text(max_size=3), values, max_size=3), max_size=3))
def test_rows_round_trip_exactly(rows):
    assert repr(decode_rows(encode_rows(rows))) == repr(rows)


def test_edge_values_round_trip_exactly():
    edges = [math.nan, -math.inf, -0.0, 5e-324, 1e22, 0.00012345678901234567, 2**63, -(10**30), 10**400 + 1]
    assert repr(decode_rows(encode_rows([{"v": edges}]))) == repr([{"v": edges}])


def test_numpy_values_become_plain():
    rows = [{"a": np.float32(0.5), "b": np.arange(2), "c": np.True_}]
    assert repr(decode_rows(encode_rows(rows))) == repr([{"a": 0.5, "b": [0, 1], "c": True}])


@pytest.mark.parametrize("rows", [{"a": 1}, [1], None, [{"a": {1, 2}}]])
def test_what_is_not_json_rows_is_refused(rows):
    with pytest.raises(TypeError, match="must"):
        encode_rows(rows)


def test_pandas_reads_the_files_and_the_whole_store(store):
    plain = pd.read_json(only(store, ".jsonl"), lines=True, precise_float=True)
    assert list(plain["regret"]) == [0.1, math.inf]
    assert list(plain["evaluations"]) == [float(2**80), 3]
    exact = store.frame()
    assert list(exact["evaluations"]) == [2**80 + 1, 3]
    assert list(exact["task.settings.seed"]) == [1, 1]


@pytest.mark.parametrize("change", [{"settings": {"seed": 2}}, {"code": "abd"}, {"fingerprint": "x"}])
def test_only_the_same_task_is_found(store, change):
    assert store.load(TASK) == ROWS
    assert store.load(TASK | change) is None


@pytest.mark.parametrize("suffix", [".json", ".jsonl"])
@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b"\xff" + b, lambda b: b"[]", bytes.swapcase],
)
def test_damage_is_noticed(store, suffix, damage, caplog):
    path = only(store, suffix)
    path.write_bytes(damage(path.read_bytes()))
    assert store.load(TASK) is None
    assert "damaged" in caplog.text


@pytest.mark.parametrize("suffix", [".json", ".jsonl"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: f"{text} \n\n".encode(),
    ],
    ids=["crlf", "bom", "utf-16", "no final newline", "blank lines"],
)
def test_a_result_survives_another_encoding_or_line_end(store, suffix, resave):
    path = only(store, suffix)
    path.write_bytes(resave(path.read_text()))
    assert store.load(TASK) == ROWS


def test_an_unknown_version_is_refused_and_left_alone(store):
    path = only(store, ".json")
    path.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        store.load(TASK)
    assert path.exists()


def test_a_failed_write_keeps_the_old_content(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    path = tmp_path / "file"
    write_atomically(path, "old")
    monkeypatch.setattr("os.replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
