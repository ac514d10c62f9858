"""What the terminal shows during a run."""

from geoflux._progress import Steps


def test_the_time_left_follows_from_the_pace_so_far():
    """A quarter in 10 minutes leaves 30."""
    steps, now = Steps(shown=False), [0.0]
    bar = steps._bar
    bar.get_time = lambda: now[0]

    def shown():
        with bar.console.capture() as capture:
            bar.console.print(bar.make_tasks_table(bar.tasks), width=200, crop=False)
        return capture.get()

    steps.start("Estimating")
    assert "left" not in shown()
    now[0] = 600.0
    steps.advance(0.25)
    assert "about 0:30:00 left" in shown()
    steps.start("Aggregating")
    assert "left" not in shown()
