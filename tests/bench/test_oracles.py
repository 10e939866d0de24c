from bench.oracles import BUILDERS, SCAN, Result, Scan, deep_size, main, targets
from gardener.oracles import build_oracle


def test_the_scan_does_the_same_work_as_reduce_max():
    rates = [97, 61, 31, 7]
    scan, oracle = Scan(rates), build_oracle("reduce-max", rates)
    assert [scan.query() for _ in range(200)] == [oracle.query() for _ in range(200)]


def test_memory_counts_what_a_list_holds():
    assert deep_size([10**30 + n for n in range(1000)]) > 40_000


def test_a_slow_strategy_misses_its_target():
    row = {name: Result(1, 50 if name in (SCAN, "deadline") else 5, 9, 99) for name in BUILDERS}
    missed = [verdict for verdict in targets({100_000: row}) if not verdict.met]
    assert missed == [("deadline: at least 5 × the scan's speed at 100,000", 1, False)]


def test_every_strategy_is_reported(capsys):
    assert main(["--sizes", "3", "--queries", "20"]) == 0
    report = " ".join(capsys.readouterr().out.split())
    assert all(f"| {name} | 3 |" in report for name in BUILDERS)
