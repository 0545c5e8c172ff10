import threading

import pytest

from sewb.support import progress as module
from sewb.support.progress import progress


@pytest.fixture
def lines(monkeypatch):
    """What reaches the screen, and an event that is set with each line."""
    shown, written = [], threading.Event()
    monkeypatch.setattr(module, "_screen", lambda: lambda text: (shown.append(text), written.set()))
    return shown, written


def test_quick_work_shows_nothing(lines):
    with progress("Quick"):
        pass
    assert lines[0] == []


def test_long_work_shows_its_count_and_an_interrupt_takes_the_line_away(lines, monkeypatch):
    shown, written = lines
    monkeypatch.setattr(module, "QUIET_SECONDS", 0)
    monkeypatch.setattr(module, "SECONDS_BETWEEN_LINES", 0.001)
    with pytest.raises(KeyboardInterrupt), progress("Seeds", 10), progress("Generation", 2000) as inner:
        inner.done, inner.note = 1500, "best 972"
        for _ in range(2):  # The first line may have been composed before the count was set.
            written.clear()
            assert written.wait(30)
        raise KeyboardInterrupt
    assert any(line.startswith("Seeds 0/10: Generation 1,500/2,000, best 972 (") for line in shown)
    assert shown[-1] == ""
