import io
import logging
import signal
import threading

import pytest

from gthinker_py.runs.interrupts import Interrupts

LOG = logging.getLogger("gthinker_py")


class Listener(logging.Handler):
    def __init__(self):
        super().__init__()
        self.words, self.has_heard, self.act = [], threading.Event(), lambda text: None

    def emit(self, record):
        self.act(record.getMessage())
        self.words.append(record.getMessage().split()[0])
        self.has_heard.set()


@pytest.fixture
def listener(monkeypatch):
    monkeypatch.setattr(LOG, "handlers", [Listener()])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    yield LOG.handlers[0]
    signal.signal(signal.SIGINT, before)
    assert not LOG.filters and "gthinker-signals" not in [thread.name for thread in threading.enumerate()]


@pytest.fixture
def interrupts():
    made = Interrupts()
    made.deferring = True
    return made


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_middle_of_a_write(number, listener, interrupts):
    class Terminal(io.BytesIO):
        def write(self, data):
            if not interrupts.asked:
                signal.raise_signal(number)
            return super().write(data)

    stream = io.TextIOWrapper(io.BufferedWriter(terminal := Terminal()))
    listener.act = lambda text: print(text, file=stream, flush=True)
    with interrupts.installed():
        LOG.warning("Before")
        LOG.warning("After")
    assert terminal.getvalue().split()[:2] == [b"Before", b"Interrupted."]
    assert listener.words == ["Before", "Interrupted.", "After"]


def test_the_notice_waits_for_a_lock_and_for_nothing_else(listener, interrupts):
    lock = threading.Lock()
    listener.act = lambda _: lock.acquire(timeout=10) or pytest.fail("deadlock")
    with interrupts.installed():
        with lock:
            signal.raise_signal(signal.SIGINT)
            assert interrupts.asked and not listener.words
        assert listener.has_heard.wait(60)


def test_the_notice_is_out_once_when_the_run_ends(listener, interrupts):
    with pytest.raises(KeyboardInterrupt), interrupts.installed():
        for number in (signal.SIGTERM, signal.SIGTERM, signal.SIGINT):
            signal.raise_signal(number)
    assert listener.words == ["Interrupted."]


def test_no_signal_gives_no_notice(listener, interrupts):
    with interrupts.installed():
        LOG.warning("Working")
    assert listener.words == ["Working"]
