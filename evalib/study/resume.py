"""Finishing a study from its checkpoint: run what is missing, and then check what was stored.

The checks come last so that they cannot hold up the work, and so that one round of them covers a
change made between any two jobs. Each is noted as it passes, so that it outlives a killed job.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from evalib.study import spot_checks
from evalib.study.checkpoint import Change, CheckpointFile, Notes, Rows, Task, open_folder
from evalib.study.spot_checks import text

# It takes the replicates, and the name of their progress bar or None to show none.
Compute = Callable[[list[Task], str | None], Iterable[tuple[Task, Rows]]]


class Resumed:
    """One call's work on a study that has a checkpoint folder."""

    def __init__(self, folder: Path, tasks: list[Task], compute: Compute) -> None:
        self._files, self._fresh = open_folder(folder)
        self._tasks, self._compute, self._notes = tasks, compute, Notes(folder, tasks)
        self._computed: dict[Task, Rows] = {}
        self._holders: dict[Task, list[CheckpointFile]] = {task: [] for task in tasks}
        self._settings: dict[str, list[Task]] = {}
        for task in tasks:
            self._settings.setdefault(task.setting, []).append(task)
        for file in self._files:
            for task in file.results.keys() & self._holders.keys():
                self._holders[task].append(file)
        changes = [change for file in self._files for change in file.changes]
        self._changes = {c.setting: c for c in sorted(changes, key=lambda c: c.number)}
        self._unsaved: dict[str, Change] = {}

    def finish(self) -> dict[Task, Rows]:
        """Every replicate's result."""
        while self._changed_since_last_job():
            pass
        while True:
            self._report_set_aside()
            self._run(self._missing(), "Running")
            checked = self._computed.keys() | self._notes.passed
            owed = [task for task in self._chosen_checks() if task not in checked]
            if not self._run(owed, "Checking", note_passes=True):
                break
        self._report_reuse()
        self._notes.discard()
        stored = {t: file.results[t] for t in self._tasks if (file := self._source(t))}
        return self._notes.given_up | stored | self._computed

    def _usable(self, file: CheckpointFile, setting: str) -> bool:
        return setting not in self._changes or self._changes[setting].usable.get(file.name, True)

    def _source(self, task: Task) -> CheckpointFile | None:
        """The newest file that holds the result and has not been set aside."""
        return next((f for f in self._holders[task] if self._usable(f, task.setting)), None)

    def _missing(self) -> list[Task]:
        done = self._computed.keys() | self._notes.given_up.keys()
        return [task for task in self._tasks if task not in done and not self._source(task)]

    def _changed_since_last_job(self) -> bool:
        """Try one stored result of the setting in hand, so that no work is added to a stale one."""
        for new in self._missing()[:1]:
            for old in self._settings[new.setting]:
                if self._source(old) and old not in self._computed:
                    return self._run([new, old], None)  # The shortest job still gains the first.
        return False

    def _run(self, tasks: list[Task], name: str | None, note_passes: bool = False) -> bool:
        """Compute, compare and save. Returns whether any stored result was contradicted."""
        changed = False
        for task, rows in self._compute(tasks, name):
            self._computed[task] = rows
            source = self._source(task)
            if source is None:
                self._save(task)
            elif not self._agrees(source, task):
                self._set_aside(task, source)
                changed = True
            elif note_passes and not changed:
                self._notes.add("passed", task)
        return changed

    def _agrees(self, file: CheckpointFile, task: Task) -> bool:
        return text(file.results[task]) == text(self._computed[task])

    def _save(self, task: Task) -> None:
        rows = self._computed[task]
        if "error" in rows[0]:
            self._notes.add("failed", task, rows)
        elif task not in self._fresh.results:
            # A change is saved only with a result, so a job in which all fail sets nothing aside.
            self._fresh.add(task, rows, self._unsaved.pop(task.setting, None))

    def _set_aside(self, task: Task, source: CheckpointFile) -> None:
        """Stop using the setting's files, but for any from a version that gives this result."""
        own = self._settings[task.setting]
        known = [t for t in own if t in self._computed]
        wrong = {file for t in known for file in self._holders[t] if not self._agrees(file, t)}
        right = set(self._holders[task]) - wrong
        usable = {file.name: file in right for file in self._files if task.setting in file.settings}
        last = self._changes.get(task.setting, Change(task.setting, 0, {}))
        was_a_fallback = source.name in last.usable
        if was_a_fallback:  # No other gets a second chance, or two could take turns for ever.
            usable = {name: was and usable.get(name, False) for name, was in last.usable.items()}
        change = Change(task.setting, last.number + 1, usable)
        self._changes[task.setting] = self._unsaved[task.setting] = change
        self._notes.add("changed", task)
        for t in known:
            if self._holders[t]:  # The others were saved as they came.
                self._save(t)

    def _chosen_checks(self) -> list[Task]:
        settings = [
            {t: [source, *self._holders[t]] for t in own if (source := self._source(t))}
            for own in self._settings.values()
        ]
        rarest = min(map(self._changed_share, self._notes.changed), default=None)
        return spot_checks.choose([stored for stored in settings if stored], rarest)

    def _changed_share(self, setting: str) -> float:
        """The share of a setting's results that are unlike any that were set aside."""
        differs = []
        for task in self._settings[setting]:
            aside = [file for file in self._holders[task] if not self._usable(file, setting)]
            source = self._source(task)
            rows = source.results[task] if source else self._computed.get(task, [])
            if aside:
                differs.append(all(text(file.results[task]) != text(rows) for file in aside))
        return max(sum(differs), 1) / max(len(differs), 1)

    def _report_set_aside(self) -> None:
        stale = [task for task in self._tasks if self._holders[task] and not self._source(task)]
        if stale:
            print(
                f"Not reusing {len(stale):,} stored replicates of "
                f"{len({task.setting for task in stale})} setting(s), such as {stale[0].setting}, "
                "because recomputing gave other results. Their files are kept.",
                file=sys.stderr,
            )

    def _report_reuse(self) -> None:
        reused = [task for task in self._tasks if self._source(task)]
        if not reused:
            return
        checked = {t for t in reused if t in self._computed or t in self._notes.passed}
        earlier = len(checked - self._computed.keys())
        unchecked = {task.setting for task in reused} - {task.setting for task in checked}
        message = (
            f"Reusing {len(reused):,} of {len(self._tasks):,} replicates from the checkpoint, "
            f"because {len(checked):,} of them were recomputed and reproduced exactly."
        )
        if len(checked) < len(reused):
            message += " A change that affects only the others would go unnoticed."
        if unchecked:
            message += f" {len(unchecked):,} setting(s) had no check."
        if earlier:
            message += f" {earlier:,} check(s) ran in an earlier job, and miss any change since."
        print(message, file=sys.stderr)
