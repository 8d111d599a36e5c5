"""Which stored results to recompute, to learn whether the code still gives them."""

import json
import math
from collections import Counter

from evalib.study.checkpoint import CheckpointFile, Rows, Task

MOST_SHARE = 0.25  # Of the stored results, so that resuming saves the other three quarters.
ENOUGH = 200  # So many miss a change in 2% of the replicates one time in 50, in any study.
FEWEST = 3  # Added for each setting, and made however few are stored: one may agree by chance.
MISSED = 1 / 400  # How often a known change may hide in a setting. A study can have dozens.

Stored = dict[Task, list[CheckpointFile]]  # One setting's files, with the one in use first.


def budget(n_stored: int, n_settings: int) -> int:
    """How many stored results to recompute."""
    return max(min(int(MOST_SHARE * n_stored), ENOUGH + FEWEST * n_settings), FEWEST)


def choose(settings: list[Stored], changed_share: float | None) -> list[Task]:
    """The replicates to check, from each setting in turn.

    A change that is known to affect `changed_share` of one setting may affect the others as rarely.
    Each then gets enough checks of its own to show it.
    """
    turns = {task: turn for stored in settings for turn, task in enumerate(_in_order(stored))}
    queue = sorted(turns, key=lambda task: (turns[task], task.seed))
    each = max(_needed_to_show(changed_share), FEWEST) if changed_share else 0
    count = max(budget(len(queue), len(settings)), sum(turn < each for turn in turns.values()))
    return queue[:count]


def _needed_to_show(share: float) -> int:
    return math.ceil(math.log(MISSED) / math.log1p(-share)) if share < 1 else 1


def _in_order(stored: Stored) -> list[Task]:
    """The first replicate, the most telling, one from each job's file, and the rest at random."""
    texts = {task: [text(file.results[task]) for file in stored[task]] for task in stored}
    counts = Counter(own[0] for own in texts.values())
    # Where files disagree, one check tells them apart. A rare result may come from a rare branch.
    telling = min(texts, key=lambda task: (-len(set(texts[task])), counts[texts[task][0]]))
    shuffled = sorted(stored, key=lambda task: task.seed)
    one_a_file = {stored[task][0]: task for task in reversed(shuffled)}
    return list(dict.fromkeys([min(stored), telling, *one_a_file.values(), *shuffled]))


def text(rows: Rows) -> str:
    """A form in which equal results are equal, even if they hold NaN."""
    return json.dumps(rows, sort_keys=True)
