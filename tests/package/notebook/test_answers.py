"""What a student is told about their own function."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell

import asymbook as ab

AT = [{"a": 2.0}, {"a": 3.0}]
SLIPS = {"A cube?": lambda a: a**3, "Halved?": [2.0, 4.5]}


@pytest.fixture
def told(capsys):
    def told(code, truth=np.square, at=AT, **options):
        names = {"np": np, "ab": ab, "ours": (truth, at, options)}
        exec(code, names)
        exec("ab.feedback('my_f', ours[0], at=ours[1], **ours[2])", names)
        (line,) = capsys.readouterr().out.splitlines()
        return line

    return told


@pytest.mark.parametrize(
    "body, words",
    [
        ("return a * a", "Right."),
        ("return [a * a * 1.005]", "Right."),
        ("return a * a + 0j", "Right."),
        ("return a * a * 1.02", "my_f(a=2.0) gives 4.08, which is too large."),
        ("return 2 * a", "a=3.0) gives 6, which is too small. It is right at 1 of"),
        ("return a**3", "too large. A cube?"),
        ("return a * a / 2", "too small. Halved?"),
        ("return ...", "Not tried yet."),
        ("return ..., ...", "Not tried yet."),
        ("return ... * a", "Not tried yet."),
        ("pass", "Not tried yet."),
        ("raise NotImplementedError", "Not tried yet."),
        ("return 1 / 0", "in line 2 of its cell, with ZeroDivisionError: division"),
        ("raise SystemExit", "with SystemExit"),
        ("raise ValueError('two\\nlines')", "two lines"),
        ("return my_f(a)", "RecursionError"),
        ("return np.sqrt(-a)", "gives NaN or infinity"),
        ("return np.ma.masked", "gives NaN or infinity"),
        ("return a, a", "gives 2 numbers, not one number"),
        ("return np.eye(3)", "gives an array of shape (3, 3), not one number"),
        ("return 'four'", "gives 'four', which is not of the form"),
        ("return {'q': 4}", "not of the form"),
        ("return (-a) ** 0.5", "not of the form"),
        ("return np.sqrt", "not of the form"),
    ],
)
def test_each_kind_of_answer_gets_its_sentence(body, words, told):
    assert words in told(f"def my_f(a):\n    {body}", slips=SLIPS)


@pytest.mark.parametrize(
    "code, words",
    [
        ("", "Not tried yet. Define my_f"),
        ("my_f = 4", "must be a function"),
        ("def my_f(): return 4", "TypeError"),
    ],
)
def test_a_missing_function(code, words, told):
    assert words in told(code)


def test_parts_and_entries_are_named_and_nan_in_a_slip_is_any_value(told):
    options = {"truth": lambda a: (a, 10 * a), "slips": {"H?": lambda a: (np.nan, a)}}
    line = told("my_f = lambda a: (a, a)", parts=["q", "H"], **options)
    assert line == "Not yet. my_f(a=2.0) gives H = 2, which is too small. H?"
    assert "in entry [1]," in told("my_f = lambda a: (a, 0)", **options)
    assert "one number, not q, H" in told("my_f = abs", parts=["q", "H"], **options)


def test_a_measure_accepts_any_right_result(told):
    options = {"truth": [2.0, 3.0], "measure": lambda x, a: np.linalg.norm(x[:2])}
    assert told("my_f = lambda a: [0, -a]", **options).startswith("Right.")
    assert "not of the form" in told("my_f = abs", **options)


def test_an_answer_cannot_change_its_inputs(told):
    at = [{"x": np.arange(3.0)}]
    line = told("def my_f(x):\n    x *= 0\n    return x", at=at)
    assert line.startswith("Not yet.") and at[0]["x"].tolist() == [0, 1, 2]


def test_an_interrupt_stops_an_answer(told):
    with pytest.raises(KeyboardInterrupt):
        told("def my_f(a): raise KeyboardInterrupt")


@given(st.floats(1.1, 1e6), st.floats(-1e3, 1e3).filter(lambda x: abs(x) > 1e-3))
def test_the_true_value_is_never_printed(factor, true):
    lines = []
    names = {"ab": ab, "my_f": lambda: factor * true}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("builtins.print", lambda *words: lines.extend(words))
        exec(f"ab.feedback('my_f', [{true}], at=[{{}}])", names)
    assert lines[0] == "Not yet." and f" {true:.4g}," not in " ".join(lines)


def test_an_answer_keeps_its_own_values_and_the_chapter_keeps_its_own(capsys):
    shell = InteractiveShell.instance()
    try:
        for cell in [
            "import asymbook as ab\nalpha = 2\ndef fit(): return alpha",
            "ab.keep_answers_apart(); ab.keep_answers_apart()",
            "mine = 1\ndef my_f(): return mine",
            "mine = 2\ndef my_f(): return mine",
        ]:
            shell.run_cell(cell).raise_error()
        assert capsys.readouterr().out == "" and shell.ev("my_f()") == 2
        answer = "alpha = 5\ndef fit(): return -alpha\n"
        answer += "def my_f(n=1): return fit() * n * late"
        for _ in range(2):
            shell.run_cell(answer).raise_error()
            shell.run_cell("late = len('ab')")
            assert shell.ev("alpha, fit(), my_f()") == (2, 2, -10)
            assert capsys.readouterr().out.count("also uses alpha, fit.") == 1
        shell.run_cell("alpha = 7\ndef my_f(): pass\n1 / 0")
        assert shell.ev("alpha") == 2
        shell.run_cell("alpha = 3")
        assert shell.ev("fit()") == 3
    finally:
        InteractiveShell.clear_instance()
