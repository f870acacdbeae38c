import threading
import time
from functools import partial

import dask
import psutil
import pytest
from distributed import LocalCluster

import windage
from windage.pipeline import workers


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_tables_and_reports(farm, full, tmp_path, contents):
    killed = []

    def kill_one_during_the_fits(cluster):
        for _ in range(6000):
            if list(tmp_path.glob(".windage/draft-*/data/turbines/*/fit.json")):
                killed.append(cluster.workers[0].pid)
                psutil.Process(killed[0]).kill()
                return
            time.sleep(0.02)

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        threading.Thread(target=kill_one_during_the_fits, args=(cluster,), daemon=True).start()
        options = farm.options | {"reports": True, "scheduler": cluster.scheduler_address}
        run = windage.run(farm.file, tmp_path, status=farm.status, **options)
        assert killed and not psutil.pid_exists(killed[0])
    assert not run.failures
    assert contents(tmp_path / "tables") == contents(full / "tables")
    assert sorted(path.name for path in tmp_path.rglob("*.html")) == ["T01.html", "T02.html", "T03.html", "index.html"]


def test_an_address_that_is_none_is_bad_input(farm, tmp_path):
    with pytest.raises(windage.InputError, match="No Dask scheduler"):
        windage.run(farm.file, tmp_path / "out", scheduler="nonsense://127.0.0.1:1", **farm.options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("lost", "message"), [("worker", "has had no worker for 2 s"), ("scheduler", "was lost")])
def test_a_lost_cluster_ends_the_run(monkeypatch, lost, message):
    monkeypatch.setattr(workers, "_PATIENCE_S", 2)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 50}
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "3s"})  # for closing what has no scheduler
    with impatient, LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        server = cluster.workers[0] if lost == "worker" else cluster.scheduler
        with pytest.raises(windage.RunError, match=message), workers.start_workers(scheduler=cluster) as run:
            outcomes = run({number: partial(time.sleep, 0.2) for number in range(30)})
            next(outcomes)
            cluster.sync(server.close)
            list(outcomes)
