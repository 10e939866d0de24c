"""A half-saved file changes nothing, and a stop gets through a wrong one."""

import pytest

from gardener.errors import InputError
from gardener.settings.rereading import SettingsFile
from gardener.settings.salvage import salvage_settings

HEAD = 'id = "panda"\nview_limit = 200\n\n[mqtt]\nhost = "broker"\nport = 1999\n\n'
GATE = '[[interlocks]]\nname = "gate"\ntopic = "g"\nequals = "open"\nmax_age = "1h"\nhalt = true\n'


@pytest.fixture
def path(tmp_path):
    (tmp_path / "gardener.toml").write_text(HEAD + GATE)
    return tmp_path / "gardener.toml"


def test_a_file_cut_anywhere_is_refused_unless_just_whole_interlocks_are_gone(path):
    whole, taken = HEAD + GATE, []
    for length in range(len(whole)):
        path.write_text(whole)
        reread = SettingsFile(path)
        before = reread()
        path.write_text(whole[:length])
        try:
            if reread() != before:
                taken.append(whole[:length].strip())
        except InputError:
            path.write_text(whole)
            assert reread() == before
    assert set(taken) == {HEAD.strip()}


def test_an_owner_who_means_it_ends_the_file_with_a_comment(path):
    reread = SettingsFile(path)
    reread()
    path.write_text(HEAD + GATE.replace("halt = true\n", ""))
    with pytest.raises(InputError, match=r"half-saved.*end it with a comment"):
        reread()
    path.write_text(path.read_text() + "# end\n")
    assert not reread().interlocks[0].halt


def test_new_text_that_has_lost_the_broker_and_the_sensors_is_refused(path):
    reread = SettingsFile(path)
    reread()
    path.write_text('id = "panda"\nview_limit = 150\n')
    with pytest.raises(InputError, match="half-saved"):
        reread()


def test_a_file_that_is_missing_for_a_moment_is_not_replaced_by_the_defaults(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    reread = SettingsFile(None)
    reread()
    path.unlink()
    with pytest.raises(InputError, match="cannot read"):
        reread()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("view_limit", "view_limt"),
        ("200", "-5"),
        ("200", '"200'),
        ("200", "caf\udce9"),
        ("[[interlocks]]", "[[interlocks"),
        ("port = 1999", "port = 1999\ncheck_secnds = 4\nreconnect_seconds = -1"),
        ("[mqtt]", "[mqtt"),
        ("view_limit = 200", "view_limit = 200\nview_limit = 300"),
    ],
)
def test_the_broker_is_found_in_a_file_that_is_wrong_elsewhere(path, old, new):
    path.write_text((HEAD + GATE).replace(old, new), errors="surrogateescape")
    found = salvage_settings(path, None)
    assert (found.id, found.mqtt.host, found.mqtt.port) == ("panda", "broker", 1999)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"panda"', '"panda'),
        ('"broker"', "broker"),
        ("1999", "99999"),
        ("1999", '1999\nusername = "me"\ntsl = true'),
    ],
)
def test_no_guess_is_made_at_the_robot_the_broker_or_its_encryption(path, old, new):
    path.write_text(HEAD.replace(old, new))
    assert salvage_settings(path, None) is None
