import os
from functools import partial

import pytest

from windage.errors import InputError
from windage.pipeline.workers import Failure, start_workers


@pytest.mark.slow
def test_a_task_that_kills_its_process_fails_alone():
    tasks = {n: partial(pow, n, 2) for n in range(4)} | {"fatal": partial(os._exit, 1), "wrong": partial(int, "x")}
    with start_workers(jobs=2) as workers:
        outcomes = dict(workers(tasks))
        assert dict(workers({"threads": partial(os.getenv, "OMP_NUM_THREADS")})) == {"threads": "1"}
    assert [outcomes[n] for n in range(4)] == [0, 1, 4, 9]
    assert isinstance(outcomes["fatal"], Failure) and "died" in outcomes["fatal"].message
    assert outcomes["wrong"].message.startswith("ValueError")


def test_the_callers_thread_settings_come_back(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    with start_workers(jobs=1) as workers:
        assert dict(workers({0: partial(os.getenv, "OMP_NUM_THREADS")})) == {0: "1"}
    assert os.environ["OMP_NUM_THREADS"] == "7"


def test_no_jobs_is_bad_input():
    with pytest.raises(InputError, match="at least 1"), start_workers(jobs=0):
        pass
