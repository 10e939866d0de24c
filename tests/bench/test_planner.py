import json

from bench.planner import Result, main, plain_split, targets


def test_the_plain_planner_seats_a_regular_garden_perfectly():
    assert plain_split([4, 2, 1, 1]) == 8
    assert plain_split([3, 2, 1]) == 8


def test_a_high_plan_misses_its_targets():
    result = Result(10, planned=1.2, plain=1.1, reduce_max=1.15, optimal=False, seconds=6)
    assert [verdict.met for verdict in targets([result])] == [False] * 4


def test_gardens_can_come_from_a_file(tmp_path, capsys):
    path = tmp_path / "gardens.json"
    path.write_text(json.dumps({"gardens": [{"rates": [4, 2, 1, 1]}]}))
    main(["--gardens", str(path)])
    assert "| All | 1.000 | 1.000 | 1.000 |" in " ".join(capsys.readouterr().out.split())
