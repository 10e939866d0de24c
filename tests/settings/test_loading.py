import re
from datetime import time, timedelta
from pathlib import Path

import pytest

from gardener.errors import InputError
from gardener.settings import load_settings
from gardener.settings.loading import _keys

ROOT = Path(__file__).parents[2]


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "gardener.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "gardener.toml")

    return load


def test_the_example_loads_and_names_the_example_garden():
    assert load_settings(ROOT / "config/gardener.toml").garden == ROOT / "config/garden.csv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bom_and_crlf_are_tolerated(load, encoding):
    schedule = load('[schedule]\r\nat = "7:30"\r\nwindow = "1h30m"\r\n', encoding).schedule
    assert (schedule.at, schedule.window) == (time(7, 30), timedelta(minutes=90))


@pytest.mark.parametrize("prefix", ["2nd-home/ha_1", "बगीचा", "cafe\u0301"])
def test_a_discovery_prefix_may_be_in_any_script(load, prefix):
    assert load(f'mqtt.discovery_prefix = "{prefix}"').mqtt.discovery_prefix == prefix


def test_variables_override_one_key_and_leave_its_neighbours(load, monkeypatch):
    monkeypatch.setenv("GARDENER_MQTT__PORT", "1999")
    mqtt = load('[mqtt]\nhost = "shed"\nport = 1').mqtt
    assert (mqtt.host, mqtt.port) == ("shed", 1999)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('stratgy = "deadline"', "stratgy: unknown setting; did you mean strategy"),
        ('[arm]\nat = "06:00"', "did you mean schedule.at"),
        ('strategy = "best"', "strategy: choose one of planned"),
        ('id = "a/#"', "id: use 1 to 64 letters"),
        ('[schedule]\ntimezone = "Mars"', "schedule.timezone: name a time zone"),
        ('[schedule]\nat = "25:00"', "schedule.at: write a time"),
        ("view_limit = nan", "view_limit"),
        ('[mqtt]\nhost = "mqtt://yard"', "mqtt.host: give a host name"),
        ('mqtt.websocket_path = "mqtt"', "mqtt.websocket_path: give a path"),
        ('mqtt.websocket_path = "/mqtt\\n"', "mqtt.websocket_path: give a path"),
        ('mqtt.discovery_prefix = "home/#"', "mqtt.discovery_prefix: use letters"),
        ('mqtt.discovery_prefix = "home/"', "mqtt.discovery_prefix: use letters"),
        ("id = panda", "line 1"),
        ('strategy = "dedline"', "strategy: did you mean 'deadline'"),
        ('state_dir = ""', "state_dir: it is empty"),
        ('garden = " "', "garden: it is empty"),
        ('mqtt.ca_file = ""', "mqtt.ca_file: it is empty"),
        ('state_dir = "state\u00a0"', "state_dir: it holds a no-break space"),
        ('state_dir = "my\\u00a0state"', "state_dir: it holds a no-break space"),
        ('arm.port = " /dev/ttyS0"', "arm.port: it begins or ends with a space"),
        (r'garden = "D:\beds.csv"', "garden: a backslash"),
        (r'garden = "C:\Users\g.csv"', "line 1.*a backslash"),
        ('\nid\u00a0= "panda"', "line 2.*a no-break space"),
        ('\u200bid = "panda"', "a zero width space"),
        ("id = “panda”", "use straight quotes"),
        ("learning = True", "true or false, in lower case"),
        ("view_limit = 12,5", "with no comma"),
        ('id: "panda"', "put = between"),
        ("id =", "give the key a value"),
        ('id = "a"\nid = "b"', "keep one of the two"),
        ('columns.hieght = "H"', "did you mean columns.height"),
        ('[columns]\nheight = "H"\nignore = ["h"]', "columns: .*named twice"),
    ],
)
def test_bad_settings_name_the_file_and_the_place(load, text, message):
    with pytest.raises(InputError, match=f"gardener.toml.*{message}"):
        load(text)


def test_an_empty_variable_names_no_folder(load, monkeypatch):
    monkeypatch.setenv("GARDENER_STATE_DIR", "")
    with pytest.raises(InputError, match="GARDENER_STATE_DIR: state_dir: it is empty"):
        load("")


def test_an_unknown_variable_is_an_error(load, monkeypatch):
    monkeypatch.setenv("GARDENER_MQTT_HOST", "shed")
    with pytest.raises(InputError, match=r"GARDENER_MQTT_HOST.*mqtt\.host"):
        load("")


def test_a_password_typed_into_the_settings_is_not_echoed(load):
    with pytest.raises(InputError, match="password_file") as refusal:
        load('[mqtt]\npassword = "hunter2"')
    assert "hunter2" not in str(refusal.value)


def test_the_password_defaults_to_the_credential_then_the_file_beside(load, tmp_path, monkeypatch):
    (tmp_path / "credentials").mkdir()
    for folder in (tmp_path, tmp_path / "credentials"):
        (folder / "mqtt-password").write_text("secret")
        assert load('[mqtt]\nusername = "panda"').mqtt.password_file.parent == folder
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "credentials"))
    assert load("").mqtt.password_file is None


def test_every_setting_is_in_the_manual(load):
    manual = (ROOT / "docs/reference/settings.md").read_text()
    keys = list(_keys(load("")))
    leaves = [key for key in keys if not any(other.startswith(f"{key}.") for other in keys)]
    assert [key for key in leaves if not re.search(rf"\b{key.split('.')[-1]}\]*`", manual)] == []


def test_a_relative_port_is_beside_the_settings(load, tmp_path):
    assert load('arm.port = "arm"').arm.port == str(tmp_path / "arm")
    for port in ("/dev/ttyS0", "usb:2341:0043"):
        assert load(f'arm.port = "{port}"').arm.port == port
