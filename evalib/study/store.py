"""One study's results in a checkpoint folder, which may hold several versions of each."""

import json
import secrets
from pathlib import Path

from evalib.study.checkpoint import Change, CheckpointFile, Rows, Task


def text(rows: Rows) -> str:
    """A form in which equal results are equal, even if they hold NaN."""
    return json.dumps(rows, sort_keys=True)


class Store:
    """What earlier calls stored, and what this call has `computed`."""

    def __init__(self, folder: Path, tasks: list[Task]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        paths = sorted(folder.glob("*.jsonl"), key=lambda path: -path.stat().st_mtime_ns)
        self._files = [CheckpointFile(path) for path in paths]
        self._fresh = CheckpointFile(folder / f"{secrets.token_hex(10)}.jsonl")
        self.tasks = tasks
        self.computed: dict[Task, Rows] = {}
        self.settings: dict[str, list[Task]] = {}
        self.holders: dict[Task, list[CheckpointFile]] = {task: [] for task in tasks}
        for task in tasks:
            self.settings.setdefault(task.setting, []).append(task)
        for file in self._files:
            for task in file.results.keys() & self.holders.keys():
                self.holders[task].append(file)
        changes = [change for file in self._files for change in file.changes]
        self._changes = {c.setting: c for c in sorted(changes, key=lambda c: c.number)}
        self._unsaved: dict[str, Change] = {}

    def is_usable(self, file: CheckpointFile, setting: str) -> bool:
        return setting not in self._changes or self._changes[setting].usable.get(file.name, True)

    def source(self, task: Task) -> CheckpointFile | None:
        """The newest file that holds the result and has not been set aside."""
        return next((f for f in self.holders[task] if self.is_usable(f, task.setting)), None)

    def stored(self, setting: str) -> dict[Task, CheckpointFile]:
        return {task: file for task in self.settings[setting] if (file := self.source(task))}

    def missing(self) -> list[Task]:
        return [task for task in self.tasks if task not in self.computed and not self.source(task)]

    def set_aside(self) -> list[Task]:
        return [task for task in self.tasks if self.holders[task] and not self.source(task)]

    def results(self) -> dict[Task, Rows]:
        return {t: file.results[t] for t in self.tasks if (file := self.source(t))} | self.computed

    def add(self, task: Task, rows: Rows) -> str:
        """Take a result, and say whether it is "new" or "failed", or "passed" or "changed"."""
        self.computed[task] = rows
        source = self.source(task)
        if source is None:
            self._save(task)
            return "failed" if "error" in rows[0] else "new"
        if self._agrees(source, task):
            return "passed"
        self._record_change(task, source)
        return "changed"

    def _agrees(self, file: CheckpointFile, task: Task) -> bool:
        return text(file.results[task]) == text(self.computed[task])

    def _save(self, task: Task) -> None:
        # A change is saved only with a result, so a job in which all fail sets nothing aside.
        if "error" not in self.computed[task][0] and task not in self._fresh.results:
            self._fresh.add(task, self.computed[task], self._unsaved.pop(task.setting, None))

    def _record_change(self, task: Task, source: CheckpointFile) -> None:
        """Stop using the setting's files, but for any from a version that gives this result."""
        known = [t for t in self.settings[task.setting] if t in self.computed]
        wrong = {file for t in known for file in self.holders[t] if not self._agrees(file, t)}
        right = set(self.holders[task]) - wrong
        usable = {file.name: file in right for file in self._files if task.setting in file.settings}
        last = self._changes.get(task.setting, Change(task.setting, 0, {}))
        if source.name in last.usable:  # It was a fallback. Two could take turns for ever.
            usable = {name: was and usable.get(name, False) for name, was in last.usable.items()}
        change = Change(task.setting, last.number + 1, usable)
        self._changes[task.setting] = self._unsaved[task.setting] = change
        for recomputed in known:
            self._save(recomputed)
