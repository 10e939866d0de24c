import re
from pathlib import Path

import pytest

from gardener.reference.pages import pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)", prose(target))
    return anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


@pytest.mark.parametrize(("name", "text"), pages().items(), ids=pages())
def test_the_reference_is_what_make_docs_writes(name, text):
    assert (ROOT / "docs/reference" / name).read_text(encoding="utf-8") == text
    assert name == "payloads.md" or not re.search(r"(?m)\| +(\(.*\) )?\|$", text), (
        "describe each key"
    )


def test_every_page_that_the_program_names_exists():
    folders = [ROOT / name for name in ("gardener", "drivers", "hil", "systemd", "config")]
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    texts = [path.read_text(encoding="utf-8") for path in files if path.suffix != ".pyc"]
    named = {page for text in texts for page in re.findall(r"docs/[\w/-]+\.md", text)}
    assert len(named) > 5
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_code_that_a_newcomer_is_sent_to_exists():
    guide = prose(ROOT / "docs/architecture.md").partition("## One day")[2].partition("| Kind")[0]
    files = re.findall(r"`(\w+/\w+\.py)`", guide)
    names = re.findall(r"`(?:\w+\.)?(\w+)`", guide)
    sources = [*(ROOT / "gardener").rglob("*.py"), ROOT / "drivers/arm.py"]
    code = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    defined = re.findall(r"(?m)(?:def |^(?=[A-Z_]+ = ))(\w+)", code)
    assert files
    assert [file for file in files if not (ROOT / "gardener" / file).exists()] == []
    assert set(names) - set(defined) == set()
