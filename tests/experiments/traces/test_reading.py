import numpy as np
import pytest

from experiments.traces.reading import read_traces
from noisyopt import InputError

HEADER = "solver,run,evaluations,regret\n"
PLAIN = HEADER + "é,1,10,0.5\né,2,1000,1.25e-3\nb,1,10,1234.5\n"


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "traces.csv").write_bytes(text.encode(encoding))
    return read_traces(tmp_path / "traces.csv", **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-8"),
        ("sep=;\nsolver;run;evaluations;regret\né;1;10;0,5\né;2;1.000;1,25E-03\nb;1;10;1 234,5", "utf-8"),
        (HEADER + 'é,1,10,"0.5"\ne\u0301,2,"1,000",1.25e-3\nb,1,10,"1,234.5"', "utf-8"),
        ("My results, May\n\n" + PLAIN.replace("\n", "\n\n,,,\n"), "utf-8"),
        ("Regret , note, SOLVER,Evaluations,Run\n.5,x, é ,10,a\n0.00125,,é,1e3,b\n1234.5,,b,10.0,a", "utf-8"),
        (PLAIN.replace("b,1", "# second file\n" + HEADER + "b,1"), "utf-8"),
    ],
    ids=["bom", "tabs", "semicolons", "sep", "thousands", "title", "order", "joined"],
)
def test_a_file_as_people_save_it(tmp_path, text, encoding):
    traces = read(tmp_path, text, encoding)
    found = [(t.solver, t.evaluations.tolist(), t.regrets.tolist(), len(set(t.runs))) for t in traces]
    assert found == [("é", [10, 1000], [0.5, 0.00125], 2), ("b", [10], [1234.5], 1)]


def test_unusable_regrets_are_kept_for_counting(tmp_path):
    (trace,) = read(tmp_path, "solver,evaluations,regret\na,1,\na,2\na,3,N/A\na,4,0\na,5,−1\na,6,inf\n")
    np.testing.assert_array_equal(trace.regrets, [np.nan, np.nan, np.nan, 0, -1, np.inf])
    assert trace.runs is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        (HEADER, "no row"),
        ("solver,steps,regret\na,1,1", "no column evaluations: it has solver, steps, regret"),
        ("solver,evaluations,regret,Regret\n", "two columns called regret"),
        (HEADER + "a,1,10,0,5", "line 2 has 5 fields.*semicolons"),
        (HEADER + "\na,1,10,small", "line 3: 'small' in the column regret"),
        (HEADER + "a,1,,1", "line 2: evaluations"),
        (HEADER + "a,1,-5,1", "line 2: evaluations"),
        (HEADER + "a,1,1,1\n,1,2,1", "line 3: the solver is empty"),
        (HEADER + "a,1,1,1\na,,2,1", "line 3: the run is empty"),
        (HEADER + "Fabian,1,1,1\nFABIAN,1,2,1", "line 3.*nearly 'Fabian'"),
        (HEADER + 'a,1,1,0.5\na,1,2,"0,5"', "line 3.*decimal point"),
        (HEADER + 'a,1,10,"1,234"', "line 2.*--decimal"),
        (HEADER + "a,1,500,1\na,1,1.000,1", "line 3.*--decimal"),
        (HEADER + '"a,1,1,1\na,1,2,1', "line 2"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(("decimal", "regret"), [("comma", 1.234), ("point", 1234)])
def test_the_user_settles_a_doubtful_mark(tmp_path, decimal, regret):
    assert read(tmp_path, HEADER + 'a,1,10,"1,234"', decimal=decimal)[0].regrets[0] == regret
