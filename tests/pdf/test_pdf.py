"""The PDF against the site. `make test-pdf` builds both first."""

import re

import pypdf
import pypdfium2
import pytest
import yaml
from bookkit.downloads import PDF
from contents import CHAPTERS, HTML, PAGES, ROOT, built, cells, prose

MARGIN = 2.5 / 2.54 * 72


@pytest.fixture(scope="module")
def sheets():
    return list(pypdfium2.PdfDocument(HTML / PDF))


@pytest.fixture(scope="module")
def texts(sheets):
    return [sheet.get_textpage().get_text_range() for sheet in sheets]


@pytest.fixture(scope="module")
def reader():
    return pypdf.PdfReader(HTML / PDF)


def pictures(sheet):
    return list(sheet.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))


def sheets_with(pattern, texts):
    return [n for n, text in enumerate(texts) if re.search(pattern, text)]


def test_every_figure_of_the_site_is_printed_with_its_caption(sheets, texts):
    expected = [0] * len(sheets)
    for name in CHAPTERS:
        for figure in built(name).select("figure.ab-figure"):
            number, first, *_ = figure.figcaption.get_text().split()[1:]
            start = re.escape(
                f"Figure {number} {first[0] if first[0].isalpha() else ''}"
            )
            (sheet,) = sheets_with(f"(?m)^{start}", texts)
            expected[sheet] += len(figure.select("img")) * (2 if figure.input else 1)
    assert sum(expected) > 150
    assert [len(pictures(sheet)) for sheet in sheets] == expected


def test_the_outline_has_the_parts_and_pages_of_the_site(reader):
    def titles(entries):
        return [entry.title for entry in entries if not isinstance(entry, list)]

    parts = yaml.safe_load((ROOT / "_toc.yml").read_bytes())["parts"]
    assert titles(reader.outline) == [
        "Preface",
        *(p["caption"] for p in parts),
        "Solutions",
    ]
    chapters = [titles(entry) for entry in reader.outline if isinstance(entry, list)]
    on_site = [
        built(name).article.h1.get_text().removesuffix("#") for name in PAGES[1:]
    ]
    assert sum(chapters[1:-1], []) == on_site


def test_each_solution_is_at_the_back_on_the_page_that_its_exercise_names(
    reader, texts
):
    (back,) = sheets_with(r"\ASolutions\s*\d*\s*\Z", texts)
    front = "\n".join(texts[:back])
    for name in CHAPTERS:
        for number in map(re.escape, re.findall(r"<b>Solution ([\d.]+)", prose(name))):
            (sheet,) = sheets_with(rf"(?m)^Solution {number} Exercise on page", texts)
            said = re.search(
                rf"(?ms)^Exercise {number} \(.*?Solution on page (\d+)", front
            )
            assert sheet > back and reader.page_labels[sheet] == said[1]


def test_every_link_has_a_destination_and_an_equation_s_is_its_page(reader, texts):
    places = reader.named_destinations
    links = [
        one.get_object() for page in reader.pages for one in page.get("/Annots", [])
    ]
    inside = [link["/A"]["/D"] for link in links if link["/A"]["/S"] == "/GoTo"]
    assert len(inside) > 1_000 and set(inside) <= set(places)
    equations = {name for name in inside if name.startswith("AMS.")}
    assert len(equations) > 100
    for name in equations:
        text = texts[reader.get_destination_page_number(places[name])]
        assert re.search(r"(?m)\(\d+\.\d+\)\s*$", text), name


def test_every_equation_is_printed_and_no_check_is(texts):
    book = "\n".join(texts)
    for name in CHAPTERS:
        for number in re.findall(r"\\tag\{(.*?)\}", prose(name)):
            assert re.search(rf"(?m)\({re.escape(number)}\)\s*$", book), number
        checks = [
            c for c in cells(name, "code") if "check" in c.metadata.get("tags", [])
        ]
        lines = re.findall(
            r"(?m)^ +(assert .{25})", "\n".join(c.source for c in checks)
        )
        assert lines and not any(line in book for line in lines)
    assert not re.search("Checks of|BOOK_ZIP|keep_answers_apart\\(\\) +#", book)


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_science_is_printed_and_the_drawing_is_not(name, texts):
    book = re.sub(r"\s+", "", "".join(texts))
    for cell in cells(name, "code"):
        tags = cell.metadata.get("tags", [])
        if tags in ([], ["model"], ["solution"]):
            for opening in re.findall(r"(?m)^def \w+\(\w*", cell.source):
                assert opening.replace(" ", "") in book
    assert "plot.shade_phases(ax)" not in book.partition("Glossary")[0]


def test_nothing_enters_the_margins(sheets):
    for number, sheet in enumerate(sheets, start=1):
        ink = (sheet.render(grayscale=True).to_numpy() < 200).any(axis=0).nonzero()[0]
        assert ink[0] > MARGIN - 10, number
        assert ink[-1] < sheet.get_width() - MARGIN + 10, number


@pytest.mark.parametrize("name", PAGES)
def test_every_page_of_the_site_links_to_it(name):
    assert (
        HTML / "book" / built(name).select_one("a.btn-whole-book-button")["href"]
    ).exists()


def test_each_question_is_answered_at_the_back_on_the_page_that_it_names(reader, texts):
    (back,) = sheets_with(r"\ASolutions\s*\d*\s*\Z", texts)
    front = "\n".join(texts[:back])
    pointers = re.findall(r"Answer to question (\d+) on page (\d+)", front)
    assert len(pointers) == sum(len(built(c).select(".ab-question")) for c in CHAPTERS)
    for number, label in pointers:
        sheet = reader.page_labels.index(label)
        assert sheet > back and f"Question {number} Asked on page" in texts[sheet]
    assert "Not quite." not in front
