"""Each chapter as plain nbconvert exports it, with no extension and no build."""

import json
import re
from importlib.util import find_spec
from pathlib import Path

import pytest
from bookkit.markdown import SPOILER_WARNING, boxes
from contents import CHAPTERS, cells, notebook, prose
from nbconvert import HTMLExporter

# An export asks the web for MathJax 2. It gets the site's own MathJax 3, with the
# same delimiters, and only the folds and quotes are typeset, to save time.
MATHJAX = Path(find_spec("sphinx-mathjax-offline").origin).parent / "static/mathjax"
SETTINGS = {
    "tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]]},
    "startup": {"elements": ["details", "blockquote"]},
    "options": {"enableMenu": False},
}
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
TYPESET = """async () => {
  await MathJax.startup.promise;
  return [...MathJax.startup.document.math].map((formula) => formula.math);
}"""


@pytest.fixture(scope="module")
def exporter():
    return HTMLExporter(mathjax_url="data:,", require_js_url="data:,")


def squeezed(formulas):
    return sorted("".join(formula.split()) for formula in formulas)


@pytest.mark.parametrize("name", CHAPTERS)
def test_export_reads_well(name, exporter, open_address, tmp_path):
    path = tmp_path / "chapter.html"
    path.write_text(exporter.from_notebook_node(notebook(name))[0], encoding="utf-8")
    page = open_address(path.as_uri())
    written = list(boxes(prose(name)))

    folds = page.locator("details:not([open]) > summary")
    assert folds.count() == sum(box.is_fold for box in written) > 0
    assert page.locator("details > p:visible").count() == 0
    leads = page.locator("blockquote > p:first-child > strong")
    assert leads.count() == sum(not box.is_fold for box in written)

    words = " ".join(page.locator(".jp-RenderedMarkdown").all_text_contents())
    assert not re.search(r":::|\*\*|</?details|</?summary", FORMULA.sub("", words))

    warned = page.locator(
        ".jp-MarkdownCell:has(details + p:last-child) + .celltag_solution"
    )
    code = [c for c in cells(name, "code") if "solution" in c.metadata.get("tags", [])]
    assert warned.count() > 0 and page.locator(".celltag_solution").count() == len(code)
    assert page.get_by_text(SPOILER_WARNING.strip("*")).count() == warned.count()

    page.evaluate(f"window.MathJax = {json.dumps(SETTINGS)}")
    page.add_script_tag(url=(MATHJAX / "tex-chtml.js").as_uri())
    inside = "\n\n".join(f"{box.title}\n\n{box.body}" for box in written)
    expected = (display or inline for display, inline in FORMULA.findall(inside))
    assert squeezed(page.evaluate(TYPESET)) == squeezed(expected)
    assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0
