import re
import shlex
from pathlib import Path

from gardener.extras import install_hint

ROOT = Path(__file__).parents[1]


def asked_of_pip(extra):
    return shlex.split(install_hint(extra).partition(" -m pip install ")[2])


def test_a_hint_names_the_extras_own_packages():
    names = [re.match(r"[\w-]+", one)[0] for one in asked_of_pip("demo")]
    assert names == ["aiohttp", "amqtt", "prometheus-client"]


def test_an_extra_that_the_install_does_not_know_comes_from_the_source_folder():
    assert asked_of_pip("newer") == [".[newer]"]


def test_nothing_tells_anyone_to_fetch_the_package_of_our_name():
    fetch = re.compile(r"gardener\[|pipx? install (-\S+ )*['\"]?gardener\b(?![-/.])")
    folders = ("gardener", "drivers", "hil", "docs", "systemd", "config")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.*")]
    texts = {
        path: path.read_text(errors="replace")
        for path in (*files, ROOT / "README.md", ROOT / "Makefile")
        if path.is_file() and path.suffix != ".pyc"
    }
    assert [path for path, text in texts.items() if fetch.search(text)] == []
