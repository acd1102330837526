"""The Python package among threads, signals, processes and MPI."""

import os
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from python_case import SETTINGS, images, package, run_script, script

LONG = {"Time stepping/End time": 1e5, "Output/Interval": 0}


def test_threads_take_turns_and_others_go_on_meanwhile():
    problem = package.Problem({**SETTINGS, **images(), "Time stepping/End time": 300})
    rates = [0.3, 0.5, 0.7, 0.9]
    expected = [problem.run(rate=rate).summary["activation"]["mean"] for rate in rates]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda rate: problem.run(rate=rate), rates))
    assert [result.summary["activation"]["mean"] for result in results] == expected

    # This thread can see the library's lock taken only if the other has let go of Python's.
    worker = threading.Thread(target=problem.regional_means, args=({"rate": rates}, [300]))
    worker.start()
    sightings = 0
    while worker.is_alive():
        sightings += package._core.lock.locked()
        time.sleep(1e-4)
    assert sightings > 50


@pytest.mark.parametrize("work", [
    "problem.run()",
    "problem.regional_means({'rate': np.linspace(0.5, 1, 64)}, [1e5], n_jobs=2)",
    "package.fit({**SETTINGS, **images(), **more, 'Fit/Images': images()['Atlas/File'],"
    " 'Fit/Scale': 8, 'Fit/Times': 1e5, 'Fit/Unknowns': 'rate: 1e-5..1e-4'})"])
def test_long_work_shows_progress_and_stops_at_ctrl_c(work):
    text = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.alarm(60)
package._messages.QUIET_SECONDS = 0.5
more = {LONG}
problem = make(more)
before = problem.regional_means({{}}, [5])
print("ready", file=sys.stderr, flush=True)
try:
    {work}
except KeyboardInterrupt:
    print("stopped", (problem.regional_means({{}}, [5]) == before).all())
    print(repr(Path(f"/proc/self/task/{{os.getpid()}}/children").read_text()))
"""
    with subprocess.Popen(**script(text), start_new_session=True) as process:
        try:
            while process.stderr.readline() not in ("ready\n", ""):
                pass
            assert process.stderr.readline().startswith("polyfk, after ")
            os.killpg(process.pid, signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "stopped True\n''\n"
        finally:
            process.kill()


def test_a_worker_that_is_killed_loses_no_member():
    problem = package.Problem({**SETTINGS, **images(), "Time stepping/End time": 100})
    arguments = {"rate": np.linspace(0.05, 0.1, 48)}, [100]
    children = Path(f"/proc/self/task/{threading.get_native_id()}/children")

    def kill_worker():
        for _ in range(20000):
            if workers := children.read_text().split():
                time.sleep(0.02)
                return os.kill(int(workers[0]), signal.SIGKILL) or True
            time.sleep(1e-3)

    with ThreadPoolExecutor(1) as pool:
        has_killed = pool.submit(kill_worker)
        means = problem.regional_means(*arguments, n_jobs=2)
    assert has_killed.result()
    np.testing.assert_array_equal(means, problem.regional_means(*arguments, n_jobs=1))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_problems_and_results_pass_through_multiprocessing(method):
    run_script(f"""
import multiprocessing
problem = make()
expected = problem.run(rate=0.7)
with multiprocessing.get_context("{method}").Pool(1) as pool:
    result = pool.apply(problem.run, kwds={{"rate": 0.7}})
    means = pool.apply(problem.regional_means, ({{"rate": 0.7}}, [7]))
    failure = pool.apply_async(problem.run, kwds={{"rat": 0.7}})
    try:
        sys.exit(failure.get())
    except package.InputError:
        pass
np.testing.assert_array_equal(means, problem.regional_means({{"rate": 0.7}}, [7]))
for image in [lambda one: one.activation_time, lambda one: one.concentration(7)]:
    np.testing.assert_array_equal(image(result).get_fdata(), image(expected).get_fdata())
""")


def test_ranks_of_mpi4py_work_alone_or_share_their_runs(tmp_path):
    done = run_script(f"""
from mpi4py import MPI
world = MPI.COMM_WORLD
alone, shared = make(progress=False), make(comm=world, progress=False)
own = [alone.run(rate=0.9 + k) for k in range(world.rank + 1)][0]
result = shared.run(rate=0.9)
assert (own.summary["ranks"], result.summary["ranks"]) == (1, 2)
pairs = [(one.activation_time.get_fdata(), one.concentration(7).get_fdata(),
          one.regions_over_time, problem.regional_means({{"rate": np.linspace(0.5, 1, 20)}}, [7]))
         for one, problem in [(own, alone), (result, shared)]]
for a, b in zip(*pairs):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-3)
result.save(r"{tmp_path}")
try:
    shared.run(spread=-1)
except package.InputError:
    print(world.allreduce(1), end="")
""", "mpirun", "-np", "2")
    assert (done.stdout, done.stderr) == ("22", "") and (tmp_path / "report.html").exists()


@pytest.mark.heavy
def test_under_mpirun_workers_must_be_spawned():
    done = run_script("""
import multiprocessing
problem = make()
for method in ["fork", "spawn"]:
    with multiprocessing.get_context(method).Pool(1) as pool:
        try:
            print(pool.apply(problem.run).summary["status"])
        except RuntimeError as error:
            print(error)
""", "mpirun", "-np", "2")
    assert done.stdout.count('start method "spawn"') == done.stdout.count("finished") == 2


def test_it_prints_nothing_and_leaves_mpi_to_others():
    done = run_script("""
result = package.Problem({"Mesh/Source": "generator", "Mesh/Generator": "hyper_shell",
                          "Mesh/Generator arguments": "1, 2 : 3 : 5 : 6 : true",
                          "Mesh/Refinements": 2, "Time stepping/End time": 0.1},
                         progress=False).run()
from mpi4py import MPI
print(MPI.COMM_WORLD.size, flush=True)
subprocess.run(["mpirun", "-np", "2", PROGRAM, "--version"], check=True)
""")
    assert (done.stdout, done.stderr) == (f"1\npolyfk {package.__version__}\n", "")
