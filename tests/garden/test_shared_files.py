"""Files that the first release misread or refused, where they are at hand."""

import json
from pathlib import Path

import pytest

from gardener.errors import InputError
from gardener.garden.reading.files import default_stations, read_garden

FOLDER = Path(__file__).parents[3] / "shared" / "garden-files"
CASES = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.exists() else {}


@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_its_garden_or_a_refusal_that_names_the_cause(name):
    case = CASES[name]
    try:
        bamboos = read_garden(FOLDER / name).bamboos
    except InputError as error:
        assert case["or_refused_naming"] in str(error).removeprefix(str(FOLDER / name))
    else:
        pairs = zip(bamboos, default_stations(bamboos), strict=True)
        found = [[b.name, float(b.rate), float(b.height or 0), station] for b, station in pairs]
        assert found == case["garden"]
