"""Finishing a study from its checkpoint: run what is missing, and then check what was stored.

The checks only compare results, so they cannot detect a change that leaves every recomputed
replicate as it was. That may be a change to a few replicates, or to a result such as true or false
that often comes out the same. If the code is edited after a job was killed during its checks, only
the checks of the later jobs can show it, and they may be as few as one for each setting.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from evalib.study import spot_checks
from evalib.study.checkpoint import Notes, Rows, Task
from evalib.study.store import Store

# It takes the replicates, and the name of their progress bar or None to show none.
Compute = Callable[[list[Task], str | None], Iterable[tuple[Task, Rows]]]


def resume(folder: Path, tasks: list[Task], compute: Compute, verify: bool) -> dict[Task, Rows]:
    """Every replicate's result. The checks come last, so that they cannot hold up the work."""
    store = Store(folder, tasks)
    notes = Notes(folder, tasks)

    def missing() -> list[Task]:
        return [task for task in store.missing() if task not in notes.given_up]

    def run(some: list[Task], name: str | None) -> bool:
        """Whether every stored result among these was confirmed."""
        confirmed = True
        for task, rows in compute(some, name):
            outcome = store.add(task, rows)
            confirmed = confirmed and outcome != "changed"
            if outcome in ("changed", "failed") or (confirmed and name == "Checking"):
                notes.add(outcome, task, rows if outcome == "failed" else None)
        return confirmed

    # An early check keeps new work out of a stale setting. The shortest job still gains a result.
    trusted = not verify
    while not trusted and (todo := missing()):
        unchecked = [task for task in store.stored(todo[0].setting) if task not in store.computed]
        trusted = run([todo[0], *unchecked[:1]], None)
    finished = False
    while not finished:
        _report_set_aside(store)
        run(missing(), "Running")
        finished = not verify or run(_owed(store, notes), "Checking")
    _report_reuse(store, verify)
    notes.discard()
    return notes.given_up | store.results()


def _owed(store: Store, notes: Notes) -> list[Task]:
    """The checks that no job has made yet, and then one in each setting that this call has not."""
    chosen = spot_checks.choose(store, notes.changed)
    owed = [task for task in chosen if task not in store.computed and task not in notes.passed]
    covered = {task.setting for task in chosen if task in store.computed}
    covered |= {task.setting for task in owed}
    again = {task.setting: task for task in chosen if task.setting not in covered}
    if again:
        _say("The last job must check every setting. If yours are too short, pass verify=False.")
    return [*owed, *again.values()]


def _report_set_aside(store: Store) -> None:
    if stale := store.set_aside():
        _say(
            f"Not reusing {len(stale):,} stored replicates of "
            f"{len({task.setting for task in stale})} setting(s), such as {stale[0].setting}, "
            "because recomputing gave other results. Their files are kept."
        )


def _report_reuse(store: Store, verify: bool) -> None:
    reused = [task for setting in store.settings for task in store.stored(setting)]
    checked = sum(task in store.computed for task in reused)
    reusing = f"Reusing {len(reused):,} of {len(store.tasks):,} replicates from the checkpoint"
    if reused and not verify:
        _say(f"{reusing}, with no check that the code still gives them.")
    elif reused and checked == len(reused):
        _say(f"All {checked:,} stored replicates were recomputed. To save that, pass verify=False.")
    elif reused:
        _say(
            f"{reusing}, because {checked:,} of them were recomputed in this call and reproduced "
            "exactly. A change that affects only the others would go unnoticed."
        )


def _say(message: str) -> None:
    print(message, file=sys.stderr)
