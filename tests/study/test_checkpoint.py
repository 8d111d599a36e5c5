import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.random import default_rng
from scipy import stats

import evalib as ev

LAW = stats.gamma(4)


def run(replicate, folder, settings=None, replicates=20, **options):
    return ev.run_study(
        replicate, settings, replicates, checkpoint=folder, progress=False, **options
    )


def counted(function):
    def replicate(**arguments):
        replicate.calls += 1
        return function(**arguments)

    replicate.calls = 0
    return replicate


def run_in_jobs(function, folder, interval, settings=None, replicates=20, jobs=None, **options):
    """Kill each job after `interval` replicates. Returns the table, if any, and all the calls."""

    def replicate(**arguments):
        if job.calls == interval:
            raise KeyboardInterrupt
        return job(**arguments)

    calls = 0
    for _ in range(jobs or 1000):
        job = counted(function)
        try:
            return run(replicate, folder, settings, replicates, **options), calls + job.calls
        except KeyboardInterrupt:
            calls += interval
    assert jobs, "The study never finished."
    return None, calls


def study(kind, changed=0.0):
    """A replicate of which a share gives another result."""

    def replicate(seed, n=0):
        u, v = default_rng(seed).uniform(size=2)
        results = {"number": u, "true or false": u < 0.95, "often zero": max(u - 0.5, 0)}
        return {"v": not results[kind] if v < changed else results[kind]}

    return counted(replicate)


KINDS = ["number", "true or false", "often zero"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def digits(seed, n=1):
    return [{"value": seed % 1000 / n, "kind": "a", "none": float("nan")}, {"value": -float("inf")}]


def test_ordinary_code_resumes_and_says_so(tmp_path, capsys):
    def draw(seed):
        return {"value": LAW.rvs(random_state=default_rng(seed))}

    first, replicate = run(draw, tmp_path), counted(draw)
    assert capsys.readouterr().err == ""
    pd.testing.assert_frame_equal(run(replicate, tmp_path), first, check_exact=True)
    assert replicate.calls == 20 / 4 and "Reusing 20 of 20" in capsys.readouterr().err


def test_a_checkpoint_written_by_version_0_1_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "saved")
    before, replicate = contents(folder), counted(digits)
    found = run(replicate, folder, {"n": [3, 7]}, 12)
    # The file has ten replicates of each setting. A quarter are checked, and two of each are new.
    assert replicate.calls == 20 / 4 + 2 * 2
    pd.testing.assert_frame_equal(found, run(digits, None, {"n": [3, 7]}, 12), check_exact=True)
    assert all(contents(folder)[path].startswith(text) for path, text in before.items())


SCRIPT = """
import os, evalib as ev
def replicate(seed):
    with open("calls", "a") as log:
        log.write("x")
    if os.path.getsize("calls") == 8:
        os._exit(1)
    return {"value": seed % 1000 / 7}
print(ev.run_study(replicate, None, 10, checkpoint="saved").to_csv())
"""


def test_a_killed_study_resumes_in_a_new_process(tmp_path):
    def attempt():
        command = [sys.executable, "-c", SCRIPT]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert attempt().returncode == 1
    resumed = attempt()
    assert (tmp_path / "calls").stat().st_size == 8 + 3 + 3
    whole = run(lambda seed: {"value": seed % 1000 / 7}, None, None, 10)
    assert resumed.stdout.split() == whole.to_csv().split()


@pytest.mark.parametrize(
    "template",
    [
        "def f(seed): return {'v': VALUE}",
        "import outer\ndef f(seed): return {'v': outer.g()}",
        "def f(seed):\n import outer\n return {'v': outer.g()}",
        "import dataclasses\n@dataclasses.dataclass(slots=True)\nclass A:\n"
        " def g(self): return VALUE\na = A()\ndef f(seed): return {'v': a.g()}",
        "def f(seed): return {'v': int(FILE.read_text())}",
    ],
)
def test_changed_code_or_data_is_not_reused(tmp_path, monkeypatch, capsys, template):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "outer.py").write_text("def g():\n import inner\n return inner.g()")
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"def g(): return {value}")
        (tmp_path / "data.txt").write_text(str(value))
        for name in ("inner", "outer"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        space = {"__name__": "__main__", "FILE": tmp_path / "data.txt"}
        exec(template.replace("VALUE", str(value)), space)
        assert (run(space["f"], tmp_path / "saved").v == value).all()
    assert "Not reusing 20" in capsys.readouterr().err


def test_every_version_is_kept_and_can_be_resumed(tmp_path):
    def version(number):
        return counted(lambda seed: {"v": seed % 1000 + number})

    for number in range(8):
        before = contents(tmp_path)
        run(version(number), tmp_path)
        assert before.items() < contents(tmp_path).items()
    oldest = version(0)
    found = run(oldest, tmp_path)
    assert oldest.calls <= 5 and (found.v == found.seed % 1000).all()


def test_only_the_changed_setting_is_redone(tmp_path):
    run(digits, tmp_path, {"n": [1, 2]})
    changed = counted(lambda seed, n: digits(seed, n**2))
    found = run(changed, tmp_path, {"n": [1, 2]})
    assert changed.calls == 20 / 4 + 20
    pd.testing.assert_frame_equal(found, run(changed, None, {"n": [1, 2]}))


def test_an_unusual_result_is_among_those_checked(tmp_path):
    rare = run(digits, None).query("replicate == 7").seed.iloc[0]
    run(lambda seed: {"hit": seed == rare}, tmp_path)
    assert not run(lambda seed: {"hit": False}, tmp_path).hit.any()


@pytest.mark.parametrize("bar", [1.96, 1.8, 1.53])
def test_a_change_in_a_few_true_or_false_results_is_caught(tmp_path, bar):
    """Each of these turns 2% to 5% of the results, one way or the other."""

    def covers(z):
        return counted(lambda seed: {"covered": abs(default_rng(seed).normal()) < z})

    run(covers(1.645), tmp_path, replicates=1000)
    run(same := covers(1.645), tmp_path, replicates=1000)
    assert same.calls < 210
    found = run(covers(bar), tmp_path, replicates=1000)
    pd.testing.assert_frame_equal(found, run(covers(bar), None, replicates=1000))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("settings", "replicates"), [(1, 12), (2, 200), (60, 4), (40, 10)])
def test_three_quarters_of_the_work_is_saved(tmp_path, kind, settings, replicates):
    grid = {"n": range(settings)}
    first, before = run(study(kind), tmp_path, grid, replicates), contents(tmp_path)
    pd.testing.assert_frame_equal(run(again := study(kind), tmp_path, grid, replicates), first)
    assert again.calls == len(first) // 4 and contents(tmp_path) == before


@pytest.mark.parametrize(("stored", "checked"), [(1, 1), (3, 3), (11, 3), (3000, 203)])
def test_the_checks_of_the_shortest_and_longest_studies(tmp_path, stored, checked):
    run(study("number"), tmp_path, replicates=stored)
    run(again := study("number"), tmp_path, replicates=stored)
    assert again.calls == checked


@pytest.mark.parametrize(
    ("interval", "settings", "replicates"),
    [(1, 1, 12), (3, 3, 12), (2, 1, 40), (50, 50, 8), (150, 2, 200)],
)
def test_jobs_that_are_killed_finish_the_study(tmp_path, interval, settings, replicates):
    replicate, grid = study("true or false"), {"n": range(settings)}
    found, calls = run_in_jobs(replicate, tmp_path, interval, grid, replicates)
    pd.testing.assert_frame_equal(found, run(replicate, None, grid, replicates))
    # Each replicate once, a quarter of them again, and at most one more check in each job.
    # The last job checks every setting, and the one before may be killed in doing the same.
    assert calls <= 1.25 * len(found) + calls / interval * (interval > 1) + 2 * settings
    assert {path.suffix for path in tmp_path.iterdir()} == {".jsonl"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("settings", [1, 20])
def test_a_rare_change_is_removed_from_every_setting(tmp_path, kind, settings):
    shape = {"n": range(settings)}, 1000 // settings
    run(study(kind), tmp_path, *shape)
    expected = run(study(kind, 0.03), None, *shape)
    pd.testing.assert_frame_equal(run(study(kind, 0.03), tmp_path, *shape), expected)
    pd.testing.assert_frame_equal(run(again := study(kind, 0.03), tmp_path, *shape), expected)
    assert again.calls <= 250


@pytest.mark.parametrize("jobs", [8, 15, 22])  # The last is killed during its checks.
def test_a_rare_change_between_two_killed_jobs_is_caught(tmp_path, jobs):
    shape, new = ({"n": range(2)}, 400), study("true or false", 0.05)
    run_in_jobs(study("true or false"), tmp_path, 40, *shape, jobs=jobs)
    found, _ = run_in_jobs(new, tmp_path, 40, *shape)
    pd.testing.assert_frame_equal(found, run(new, None, *shape))


def test_a_change_is_found_before_more_jobs_are_spent_on_its_setting(tmp_path):
    run_in_jobs(study("number"), tmp_path, 3, replicates=200, jobs=1)
    found, calls = run_in_jobs(study("number", 1), tmp_path, 50, replicates=200)
    assert not found.v.any() and calls < 260


def test_one_short_job_with_other_code_is_caught(tmp_path):
    run_in_jobs(study("number"), tmp_path, 30, replicates=100, jobs=1)
    run_in_jobs(lambda seed: {"v": -1.0}, tmp_path, 1, replicates=100, jobs=1)
    run_in_jobs(study("number"), tmp_path, 30, replicates=100, jobs=1)
    assert (run(study("number"), tmp_path, replicates=100).v > 0).all()


def test_a_change_is_remembered_when_the_study_grows(tmp_path):
    run(study("number"), tmp_path, {"n": [0]}, 40)
    run_in_jobs(study("number", 1), tmp_path, 12, {"n": [0]}, 40, jobs=1)
    assert not run(study("number", 1), tmp_path, {"n": [0, 1]}, 40).v.any()


def test_undoing_a_change_brings_the_stored_results_back(tmp_path):
    shape = {"n": range(3)}, 100
    first = run(study("number"), tmp_path, *shape)
    run_in_jobs(study("number", 1), tmp_path, 10, *shape, jobs=1)
    pd.testing.assert_frame_equal(run(again := study("number"), tmp_path, *shape), first)
    assert again.calls < 90


@pytest.mark.parametrize("interval", [1, 10])
def test_jobs_too_short_to_check_every_setting_are_told_how_to_finish(tmp_path, capsys, interval):
    replicate, grid = study("number"), {"n": range(12)}
    assert run_in_jobs(replicate, tmp_path, interval, grid, 4, jobs=80)[0] is None
    assert "too short, pass verify=False" in capsys.readouterr().err
    found, calls = run_in_jobs(replicate, tmp_path, interval, grid, 4, verify=False)
    assert calls == 0 and found.equals(run(replicate, None, grid, 4))


@pytest.mark.parametrize("replicates", [1, 2, 3])
def test_a_change_to_any_one_setting_is_found(tmp_path, replicates):
    def version(changed):
        return lambda seed, n: {"v": seed % 1000 + 1000 * (n == changed)}

    for changed in range(20):
        run(version(None), tmp_path / str(changed), {"n": range(20)}, replicates)
        found = run(version(changed), tmp_path / str(changed), {"n": range(20)}, replicates)
        assert ((found.v >= 1000) == (found.n == changed)).all()


@pytest.mark.parametrize("checks_made", [1, 5, 9])
def test_an_edit_after_interrupted_checks_is_found(tmp_path, checks_made):
    def edited(seed, n):
        return {"v": -1.0} if n == changed else study("number")(seed=seed)

    for changed in range(5):
        folder, grid = tmp_path / str(changed), {"n": range(5)}
        run(study("number"), folder, grid, 8)
        run_in_jobs(study("number"), folder, checks_made, grid, 8, jobs=1)
        assert run(edited, folder, grid, 8).equals(run(edited, None, grid, 8))


def test_a_checkpoint_that_saves_nothing_says_so_and_can_be_trusted(tmp_path, capsys):
    grid = {"n": range(40)}
    first = run(study("number"), tmp_path, grid, 1)
    run(again := study("number"), tmp_path, grid, 1)
    assert again.calls == 40 and "pass verify=False" in capsys.readouterr().err
    found = run(other := study("number", 1), tmp_path, {"n": range(41)}, 1, verify=False)
    assert other.calls == 1 and found.v[:40].tolist() == first.v.tolist()
    assert "Reusing 40 of 41 replicates from the checkpoint, with no" in capsys.readouterr().err


def test_trust_does_not_bring_back_results_that_were_found_stale(tmp_path):
    run(study("number"), tmp_path)
    run_in_jobs(study("number", 1), tmp_path, 2, jobs=1)
    assert not run(study("number", 1), tmp_path, verify=False).v.any()


def test_the_message_says_what_the_checks_can_miss(tmp_path, capsys):
    run(study("number"), tmp_path, {"n": range(40)}, 2)
    run(study("number"), tmp_path, {"n": range(40)}, 2)
    message = capsys.readouterr().err
    assert "40 of them were recomputed" in message and "would go unnoticed" in message


def test_failures_do_not_take_up_every_job(tmp_path):
    with pytest.warns(ev.EvalibWarning, match="failed"):
        found, _ = run_in_jobs(lambda seed: {"v": 1 / (seed % 2)}, tmp_path, 5, replicates=60)
    assert found.error.notna().equals(found.seed % 2 == 0)
    assert run(lambda seed: {"v": float(seed % 2)}, tmp_path, replicates=60).error.isna().all()


def test_a_job_in_which_everything_fails_loses_nothing(tmp_path):
    run(digits, tmp_path)
    with pytest.warns(ev.EvalibWarning, match="20 of 20 replicates failed"):
        run(lambda seed: 1 / 0, tmp_path)
    assert run(again := counted(digits), tmp_path).error.isna().all() and again.calls == 5


@pytest.mark.parametrize("ending", ["", "\n"])
def test_a_cut_line_warns_once(tmp_path, ending):
    first = run(digits, tmp_path, replicates=5)
    with next(tmp_path.iterdir()).open("a") as file:
        file.write('{"format": 1, "sett' + ending)
    with pytest.warns(ev.EvalibWarning, match="1 line.*cut short"):
        run(digits, tmp_path, replicates=5)
    pd.testing.assert_frame_equal(run(digits, tmp_path, replicates=5), first)


def test_failures_are_tried_again(tmp_path):
    with pytest.warns(ev.EvalibWarning, match="failed"):
        run(lambda seed: {"v": 1 / (seed % 2)}, tmp_path)
    assert run(lambda seed: {"v": float(seed % 2)}, tmp_path).error.isna().all()


def test_other_files_are_left_alone_and_newer_formats_refused(tmp_path):
    (own := tmp_path / "notes.jsonl").write_text(text := f'{{"a": 1}}{os.linesep}')
    run(digits, tmp_path)
    assert own.read_text().strip() == text.strip()
    own.write_text(json.dumps({"format": 2}))
    with pytest.raises(ValueError, match="newer evalib"):
        run(digits, tmp_path)
