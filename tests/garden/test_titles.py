import pytest

from gardener.errors import InputError
from gardener.garden.reading.files import file_digest, read_garden
from gardener.garden.reading.mapping import ColumnTitles
from tests.garden.samples import bamboo, read, refusal, saved

GARDEN = [bamboo("A", 2, 40, 7), bamboo("B", 3, 35, 4)]


def table(titles):
    return f"{titles}\nA;2;40;7\nB;3;35;4\n"


@pytest.mark.parametrize(
    "titles",
    [
        "Common name;Plant growth rate (cm/day);Culm height;Arm station",
        "Nickname;Average daily growth (cm);Height now (cm);Stn",
        "Variety;cm/day;Ht (cm);Stn. No.",
        "Plant.name;Growth.rate..cm.day.;Height..cm.;Station.no.",
        "plant_name;growth_cm_per_day;height_today_cm;robot_station",
        "plantName;growthRate;HeightCM;StationID",
        "Name;Rate;H?he;Estaci.n",
        "Name;Rate;Height (current, cm);Sta",
        "Pflanze;Wachstum (cm/Tag);Höhe (cm);Stationsnummer",
        "Bezeichnung;Zuwachs pro Tag;Aktuelle Hoehe in cm;Station-Nr.",
        "Sorte;Tägliches Wachstum (cm);Größe;Station",
        "Name;Wachstumsrate in cm pro Tag;HÃ¶he;Armstation",
        "Nom;Croissance (cm/jour);Hauteur (cm);N° de station",
        "Nom de la plante;Vitesse de croissance;Taille en cm;Poste",
        "Espèce;Croissance journalière;Hauteur actuelle;Numéro de station",
        "Nombre;Crecimiento (cm/día);Altura (cm);Estación",
        "Planta;Tasa de crecimiento (cm por día);Altura actual en centímetros;Nº de estación",
        "Nome della pianta;Crescita giornaliera;Altezza attuale;Postazione",
        "Pianta;Tasso di crescita (cm al giorno);ALTEZZA [cm];N. stazione",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_the_usual_titles_in_five_languages(tmp_path, titles, encoding):
    assert read(tmp_path, table(titles).encode(encoding)).bamboos == GARDEN


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Weekly growth", "14"),
        ("Weekly growth", "140 mm"),
        ("Growth per week", "14 cm"),
        ("Daily growth", "2cm"),
        ("Rate (cm/day)", "2 cm"),
        ("Wochenzuwachs (mm)", "140"),
        ("Croissance (mm par semaine)", "140"),
        ("Rate", "20 mm/Tag"),
    ],
)
def test_a_rates_time_may_be_in_the_title_and_its_length_in_the_cell(tmp_path, title, cell):
    assert read(tmp_path, f"name;{title}\nA;{cell}\n").bamboos == [bamboo("A", 2)]


@pytest.mark.parametrize(
    "title", ["Monthly growth", "Annual growth (cm)", "Wachstum (cm/Monat)", "Crescita annua"]
)
def test_a_rate_for_a_month_or_a_year_is_refused(tmp_path, title):
    assert "unknown unit" in refusal(tmp_path, f"name;{title}\nA;2\n")


@pytest.mark.parametrize(
    "title",
    [
        "Arm position",
        "Position",
        "Slot no.",
        "Cutting station",
        "H",
        "Size (cm)",
        "Height in May",
        "Höhe 2026",
    ],
)
def test_numbers_under_a_title_that_may_mean_height_or_station_are_refused(tmp_path, title):
    message = refusal(tmp_path, f"name;rate;{title}\nA;2;7\nB;3;4\n")
    assert message.startswith(", row 1, column C")
    assert title in message


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        *((title, "74") for title in ("Max height", "Mature height (m)", "Pot height", "Endhöhe")),
        *((title, "74") for title in ("Weather station", "No.", "ID", "Age", "Leaf length (cm)")),
        *((title, "NS") for title in ("Position", "Größe", "Standort", "Station name", "Datum")),
        ("Position", "12"),
        ("Position", "33"),
    ],
)
def test_other_columns_are_left_out_and_said_to_be(tmp_path, title, cells):
    garden = read(tmp_path, f"Name;Rate;{title}\nA;2;{cells[0]}\nB;3;{cells[1]}\n")
    assert garden.bamboos == [bamboo("A", 2), bamboo("B", 3)]
    assert garden.account == f"used 'Name' as name, 'Rate' as rate; left out {title!r}"


def test_a_title_of_the_first_release_keeps_its_place_beside_a_newer_one(tmp_path):
    text = "Common name;Species;Wachstum;Growth;Höhe;Height;Position;Station\nx;A;9;2;9;40;9;7\n"
    assert read(tmp_path, text).bamboos == GARDEN[:1]


def test_any_title_can_be_mapped_with_or_without_its_unit(tmp_path):
    path = saved(tmp_path, "Name;Naam;Groei mm/dag;Hoogte;Plek;Position\nx;A;20;0,4;7;9\n")
    mapped = ColumnTitles("naam", "Groei mm/dag", "Hoogte (m)", "Plek")
    assert read_garden(path, mapped).bamboos == GARDEN[:1]
    assert file_digest(path, mapped) != file_digest(path) == file_digest(path, ColumnTitles())


def test_any_column_can_be_ignored(tmp_path):
    path = saved(tmp_path, "name;rate;Position;Height;Staiton\nA;2;7;40;1\n")
    garden = read_garden(path, ColumnTitles(ignore=("position", "Height", "Staiton")))
    assert garden.bamboos == [bamboo("A", 2)]


def test_a_mapped_title_must_be_there_unless_the_file_is_like_an_export(tmp_path):
    mapped = ColumnTitles(station="Plek")
    with pytest.raises(InputError, match="no column 'Plek' for the station among 'name'"):
        read_garden(saved(tmp_path, table("name;rate;height;Plaats")), mapped)
    assert read_garden(saved(tmp_path, table("name;rate;height;station")), mapped).bamboos == GARDEN
