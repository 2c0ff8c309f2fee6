import time

from reports.cli.progress import progress_display


def test_the_time_left_leaves_out_the_start_of_the_workers(monkeypatch, capsys):
    """The first task ends after 20 s, and each of the others takes 1 s."""
    with progress_display() as report:
        for now, done in [(0, 0), (20, 1), (30, 11), (50, 31), (119, 100)]:
            monkeypatch.setattr(time, "monotonic", lambda now=now: now)
            report("Study", done, 100)
    lines = ["1%", "11%", "31%, 0:01:09 left", "100% in 0:01:59"]
    assert capsys.readouterr().err.splitlines() == [f"Study: {line}" for line in lines]
