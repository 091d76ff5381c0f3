"""The one output of a question. The browser tests answer some."""

import json

import pytest
from bs4 import BeautifulSoup

import asymbook as ab
from asymbook.notebook.questions import Question
from asymbook.notebook.record import QUESTION_TYPE

AWKWARD = """</summary></form><script>"a" & 'b'</script>"""


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(
        "asymbook.notebook.markup.display", lambda bundle, raw: bundles.append(bundle)
    )
    return bundles


def test_text_stays_text_and_the_record_is_whole(shown):
    ab.ask({AWKWARD: f"Right. {AWKWARD}", "$a<b$": "No."}, text=AWKWARD)
    ab.ask_number(AWKWARD, 1.0, 0.1, {AWKWARD: 2.0})
    choice, box = (BeautifulSoup(one["text/html"], "html.parser") for one in shown)
    assert not choice.script and not box.script
    assert [one.text for one in choice.select("summary")] == [
        f"A. {AWKWARD}",
        r"B. \(a<b\)",
    ]
    assert [p.text for p in choice("p")] == [
        AWKWARD,
        f"Right. {AWKWARD}",
        "Not quite. No.",
    ]
    assert json.loads(box.form["data-known"])[1] == [2.0, f"Not yet. {AWKWARD}"]
    for bundle in shown:
        record = json.loads(json.dumps(bundle[QUESTION_TYPE]))
        assert Question.from_json(record).text == AWKWARD
        assert "Right" not in bundle["text/plain"]
        for damage in ({"version": 0}, {"replies": []}, {"replies": None}):
            with pytest.raises(ValueError):
                Question.from_json(record | damage)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: ab.ask(["a", "b"]), "dictionary"),
        (lambda: ab.ask({"a": "No.", "b": "No."}), "but 0 do"),
        (lambda: ab.ask({"a": "Right.", "b": "Right."}), "but 2 do"),
        (lambda: ab.ask({"a": "Right.", "b": " "}), "must not be empty"),
        (lambda: ab.ask_number("q?", float("nan"), 0.1), "value must be finite"),
        (lambda: ab.ask_number("q?", 1, 0), "tolerance must be greater"),
        (lambda: ab.ask_number("q?", 1, 0.1, {"Near.": 1.15}), "taken for both"),
    ],
)
def test_a_badly_made_question_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()
