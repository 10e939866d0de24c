"""The history as a table, and the figures for Prometheus."""

import csv
import io
import json
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.dashboard.test_server import request
from tests.dashboard.veteran import Veteran
from tests.dashboard.visitor import TOKEN, publish
from tests.rig import eventually
from tests.systemd.test_units import tool

ALERTS = Path(__file__).parents[2] / "config/prometheus-alerts.yml"


def rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_the_history_is_one_table_from_the_command_and_from_the_page(robot, dashboard):
    past = Veteran(robot, 230, 'name,rate\n=1+1,5\n"a;b",3\n007,2\n')
    past.live(225)
    past.command("pause", source="@rain")
    past.hand_over()
    server = dashboard()
    table = rows(robot.cli("history", "--csv").stdout)
    assert {row["bamboo"] for row in table} == {"", "'=1+1", "a;b", "'007"}
    assert (table[-1]["source"], table[-1]["reason"]) in [("'@rain", "paused"), ("", "")]
    download = eventually(
        lambda: (r := request(server, "/api/history.csv?robot=panda")).status == 200 and r
    )
    assert rows(download.text) == table

    since = [row["date"] for row in table if row["type"] == "cut"][-10]
    chosen = rows(robot.cli("history", "--csv", "--since", since, "--bamboo", "=1+1").stdout)
    assert chosen == [row for row in table if row["date"] >= since and row["bamboo"] == "'=1+1"]
    assert [float(row["height"]) > 0 for row in chosen[:3]] == [True] * 3
    assert "write it as in" in robot.cli("history", "--since", "May").stderr
    assert f"{since}: Cut " in robot.cli("ctl", "why", since).stdout


def test_metrics_cover_every_robot_and_need_the_token(robot, dashboard, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    robot.start().command("cut")
    odd = {"mode": "x", "cuts": 7, "problems": [{"kind": 'a"} 1\nb', "message": ""}]}
    publish(robot, "old", availability="offline", state=odd)
    server = dashboard("--token-file", tmp_path / "token")
    assert request(server, "/metrics").status == 401

    def scrape():
        text = request(server, "/metrics", {"Authorization": f"Bearer {TOKEN}"}).text
        return 'gardener_cuts_total{robot="panda"} 1' in text and '"old"} 7' in text and text

    text = eventually(scrape)
    samples = [each for family in text_string_to_metric_families(text) for each in family.samples]
    up = {each.labels["robot"]: each.value for each in samples if each.name == "gardener_up"}
    assert up == {"panda": 1, "old": 0}
    assert {"robot": "old", "kind": 'a"} 1\nb'} in [each.labels for each in samples]
    lint = tool("promtool", "check", "metrics", typed=text)
    assert lint.returncode == 0, lint.stderr


def test_the_alert_rules_fire(tmp_path):
    def case(alert, series, summary, **labels):
        expected = {"exp_labels": labels, "exp_annotations": {"summary": summary}}
        return {
            "interval": "1m",
            "input_series": [{"series": name, "values": f"{v}+0x20"} for name, v in series.items()],
            "alert_rule_test": [{"eval_time": "15m", "alertname": alert, "exp_alerts": [expected]}],
        }

    offline = "a is offline. It may still be cutting, and cannot hear stop"
    lost = {'gardener_missed_cuts{robot="a"}': 3, 'gardener_missed_cuts{robot="b"}': 9}
    lost['gardener_holds{robot="b",kind="pause"}'] = 1
    unwatched = "The page's server or the broker is down, so no robot is being watched"
    fault = {'gardener_problems{robot="a",kind="fault"}': 1}
    cases = [
        case("GardenerOffline", {'gardener_up{robot="a"}': 0}, offline, robot="a"),
        case("GardenerLosingDays", lost, "a has lost 3 days running", robot="a"),
        case("GardenerUnwatched", {"gardener_broker_up": 0}, unwatched),
        case(
            "GardenerNeedsYou", fault, "a has a problem of the kind fault", robot="a", kind="fault"
        ),
    ]
    (tmp_path / "test.yml").write_text(json.dumps({"rule_files": [str(ALERTS)], "tests": cases}))
    result = tool("promtool", "test", "rules", tmp_path / "test.yml")
    assert result.returncode == 0, result.stdout + result.stderr
