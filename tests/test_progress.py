import sys

from gardener.console.progress import Progress


def work(times):
    with Progress("Planning", clock=iter([0, *times]).__next__) as progress:
        for step in range(1, len(times) + 1):
            progress(step, len(times))


def test_quick_work_prints_nothing(capsys):
    work([0.1, 0.5, 0.9])
    assert capsys.readouterr() == ("", "")


def test_a_log_gets_a_line_now_and_then(capsys):
    work([0.5, 2, 3, 8])
    assert capsys.readouterr() == ("", "Planning: 50%\nPlanning: 100%\n")


def test_a_terminal_gets_one_line_that_is_redrawn_and_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work([2, 3])
    assert capsys.readouterr().err == "\rPlanning: 50%\x1b[K\rPlanning: 100%\x1b[K\r\x1b[K"
