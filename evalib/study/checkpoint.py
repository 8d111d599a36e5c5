"""Finished replicates on disk.

A checkpoint is a folder of JSON Lines files, which are only ever appended to. In format 1, each
result is a line with "format", "setting", "replicate", "seed" and "rows". A line with "format" and
"unreadable" lists the numbers of damaged lines that have been reported already. Within one file,
all the results of a setting come from the same code. A result's line may also have "change", with
the fields of a `Change`.

A study that is not finished may also have a file of `Notes`, which holds no results.
"""

import contextlib
import hashlib
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from evalib._base.checks import warn

FORMAT = 1
_TRIES = 2  # A replicate that fails so often waits, or failures could take up every job.
Rows = list[dict[str, Any]]


class Task(NamedTuple):
    """One replicate of one setting, which is written as JSON."""

    setting: str
    replicate: int
    seed: int


class Change(NamedTuple):
    """The finding that a setting's results have changed. The one with the highest number holds."""

    setting: str
    number: int
    usable: dict[str, bool]  # For each file that held the setting then, whether it still serves.


class CheckpointFile:
    """One file's results, and a way to add to them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.name
        self.results: dict[Task, Rows] = {}
        self.changes: list[Change] = []
        text = path.read_text("ascii", errors="replace") if path.exists() else ""
        self._ends_mid_line = bool(text) and not text.endswith("\n")
        damaged, reported = set(), set()
        for number, line in enumerate(text.split("\n"), 1):
            try:
                entry = json.loads(line)
                version = entry["format"]
                if version == FORMAT and "unreadable" in entry:
                    reported.update(entry["unreadable"])
                elif version == FORMAT:
                    self.results[Task(*(entry[name] for name in Task._fields))] = entry["rows"]
                    if "change" in entry:
                        self.changes.append(Change(**entry["change"]))
            except (ValueError, KeyError, TypeError):
                damaged.update([number] if line.strip() else [])
                continue
            if isinstance(version, int) and version > FORMAT:
                raise ValueError(f"{path} has format {version}, from a newer evalib. Upgrade it.")
        self.settings = {task.setting for task in self.results}
        # A file with no results and not one of our names is the user's own, and is left alone.
        ours = self.results or re.fullmatch("[0-9a-f]{20}", path.stem)
        new = damaged - reported
        if new and ours:
            warn(f"{len(new)} line(s) of {path.name} were cut short; any results lost are redone.")
            with contextlib.suppress(OSError):  # A read-only checkpoint can still be resumed.
                self._append({"unreadable": sorted(new)})

    def add(self, task: Task, rows: Rows, change: Change | None) -> None:
        """Save a result, and with it any change that has been found in its setting."""
        extra = {"change": change._asdict()} if change else {}
        self._append({**task._asdict(), "rows": rows, **extra})
        self.results[task] = rows

    def _append(self, entry: dict[str, Any]) -> None:
        with self.path.open("a", encoding="ascii") as file:
            file.write("\n" * self._ends_mid_line + json.dumps({"format": FORMAT, **entry}) + "\n")
        self._ends_mid_line = False


class Notes:
    """What the jobs of one unfinished study have learnt, so that the next need not repeat it."""

    def __init__(self, folder: Path, tasks: list[Task]) -> None:
        study = hashlib.sha256(repr(sorted(task.seed for task in tasks)).encode()).hexdigest()
        self._path = folder / f"unfinished-{study[:20]}.log"
        self.passed: set[Task] = set()  # The checks since the last change.
        self.changed: set[str] = set()  # Settings.
        self.given_up: dict[Task, Rows] = {}
        self._failures: Counter[Task] = Counter()
        text = self._path.read_text("ascii", errors="replace") if self._path.exists() else ""
        for line in text.splitlines():
            with contextlib.suppress(ValueError, TypeError):  # A lost note costs one replicate.
                event, task, rows = json.loads(line)
                self._learn(event, Task(*task), rows)

    def add(self, event: str, task: Task, rows: Rows | None = None) -> None:
        """Note that a replicate has "passed" its check, has "changed" or has "failed"."""
        self._learn(event, task, rows or [])
        with contextlib.suppress(OSError), self._path.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps([event, task, rows]))

    def _learn(self, event: str, task: Task, rows: Rows) -> None:
        if event == "passed":
            self.passed.add(task)
        elif event == "changed":
            self.changed.add(task.setting)
            self.passed.clear()
        else:
            self._failures[task] += 1
            if self._failures[task] >= _TRIES:
                self.given_up[task] = rows

    def discard(self) -> None:
        """Once the study is finished, the next call must make checks of its own."""
        with contextlib.suppress(OSError):
            self._path.unlink()
