"""Stages, steps and checkpoints."""

import threading
from contextlib import suppress

import pytest

from patchsmith.geometry.progress import Cancelled, checkpoint, commit, stage, steps, watched


def test_shares_nest():
    seen = []
    with watched(lambda progress: seen.append((progress.stages, progress.share))):
        for _ in steps("ab", "Object"):
            with stage("Sewing", 0.5, 1):
                assert list(steps([1, 2])) == [1, 2]
        checkpoint()
    assert [share for _, share in seen] == [0, 0.25, 0.25, 0.375, 0.5, 0.75, 0.75, 0.875, 0.875]
    assert seen[-2][0] == ["Object 2 of 2", "Sewing"]
    assert seen[-1][0] == []


def test_stopping_passes_handlers_of_errors_and_spares_the_cleanup():
    cleaned = []

    def work():
        try:
            checkpoint()
        finally:
            cleaned.extend(steps([1, 2]))

    with pytest.raises(Cancelled), watched(lambda _: True), suppress(Exception):
        work()
    assert cleaned == [1, 2]


def test_committed_work_runs_to_its_end():
    answers = iter([False, True, True])
    with watched(lambda _: next(answers)):
        commit()
        assert list(steps([1, 2])) == [1, 2]


def test_other_threads_and_hidden_work_are_not_watched():
    seen = []
    with watched(seen.append):
        thread = threading.Thread(target=checkpoint)
        thread.start()
        thread.join()
        with watched(None):
            checkpoint()
    assert not seen
