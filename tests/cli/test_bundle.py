"""`backup --all`, and `restore` of it on another board."""

import socket
import zipfile

import pytest
import structlog

from gardener.cli import main
from gardener.ledger.ledger import Ledger
from gardener.settings import load_settings
from tests.control.yard import DAY


@pytest.fixture
def bundle(yard, tmp_path):
    (tmp_path / "mqtt-password").write_text("hunter2")
    text = f'garden = "{yard.garden}"\nview_limit = 99  # Mine.\n[mqtt]\nusername = "panda"\n'
    (tmp_path / "gardener.toml").write_text(text)
    yard.start().wait(3 * DAY)
    yard.command("suspend", bamboo="Moso")
    path = tmp_path / "robot.zip"
    assert main(["backup", "--all", "--config", str(tmp_path / "gardener.toml"), str(path)]) == 0
    (tmp_path / "new").mkdir()
    yield path
    structlog.reset_defaults()


def restore(path, *words):
    return main(["restore", "--config", str(path.parent / "new/gardener.toml"), str(path), *words])


@pytest.mark.parametrize("installed", [None, 'state_dir = "record"\n'])
def test_a_new_board_gets_all_three_and_no_password(bundle, yard, installed, capsys):
    config, name = bundle.parent / "new/gardener.toml", socket.gethostname()
    if installed:
        config.write_text(installed)
    with zipfile.ZipFile(bundle) as saved:
        assert not [member for member in saved.namelist() if b"hunter2" in saved.read(member)]
    assert restore(bundle) == 0
    assert "holds no password" in capsys.readouterr().out
    settings = load_settings(config)
    assert (f'id = "{name}"' in config.read_text(), "# Mine." in config.read_text()) == (True, True)
    assert (settings.garden.parent, settings.view_limit) == (config.parent, 99)
    assert settings.garden.read_text() == yard.garden.read_text()
    assert settings.state_dir == config.parent / ("record" if installed else "state")
    assert len(list(config.parent.glob("*.replaced-*"))) == bool(installed)
    with Ledger.reading(settings.state_dir) as ledger:
        status = ledger.status()
    assert (status.cuts, [hold.kind for hold in status.holds]) == (3, ["suspend", "review"])


@pytest.mark.parametrize("damage", ["cut short", "flipped", "no garden", "ledger", "settings"])
def test_a_damaged_one_changes_nothing(bundle, damage):
    whole = bundle.read_bytes()
    with zipfile.ZipFile(bundle) as saved:
        members = {name: saved.read(name) for name in saved.namelist()}
    if damage in ("cut short", "flipped"):
        half = len(whole) // 2
        bundle.write_bytes(whole[:half] + (b"junk" + whole[half + 4 :]) * (damage == "flipped"))
    else:
        spoilt = {"ledger": "ledger.sqlite3", "settings": "gardener.toml"}.get(damage)
        with zipfile.ZipFile(bundle, "w") as saved:
            for name in members.keys() - {"garden"} if spoilt is None else members:
                saved.writestr(name, b"junk" if name == spoilt else members[name])
    assert restore(bundle) == 2
    assert list((bundle.parent / "new").iterdir()) == []


def test_it_is_written_over_nothing_but_an_earlier_one(bundle, yard):
    words = ["backup", "--all", "--config", str(bundle.parent / "gardener.toml")]
    assert main([*words, str(bundle)]) == 0
    for precious in (yard.garden, yard.state_dir / "ledger.sqlite3"):
        assert main([*words, str(precious)]) == 2
