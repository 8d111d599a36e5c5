"""Which stored results to recompute, to learn whether the code still gives them."""

import math
from collections import Counter

from evalib.study.checkpoint import Task
from evalib.study.store import Store, text

MOST_SHARE = 0.25  # Of the stored results, so that resuming saves the other three quarters.
ENOUGH = 200  # So many miss a change in 2% of the replicates one time in 50, in any study.
FEWEST = 3  # Added for each setting, and made however few are stored: one may agree by chance.
MISSED = 1 / 400  # How often a known change may hide in a setting. A study can have dozens.


def choose(store: Store, changed: set[str]) -> list[Task]:
    """The replicates to check, from each setting in turn, and at least one from each."""
    orders = [_in_order(store, setting) for setting in store.settings if store.stored(setting)]
    turns = {task: turn for order in orders for turn, task in enumerate(order)}
    budget = min(int(MOST_SHARE * len(turns)), ENOUGH + FEWEST * len(orders))
    # A change that affects one setting may affect the others as rarely.
    each = max((_needed_to_show(store, setting) for setting in changed), default=1)
    count = max(budget, FEWEST, sum(turn < each for turn in turns.values()))
    return sorted(turns, key=lambda task: (turns[task], task.seed))[:count]


def _needed_to_show(store: Store, setting: str) -> int:
    """The checks that would show a change as rare as the one that was found in this setting."""
    results = store.results()
    differs = []
    for task in store.settings[setting]:
        if aside := [file for file in store.holders[task] if not store.is_usable(file, setting)]:
            differs.append(
                text(results.get(task, [])) not in [text(f.results[task]) for f in aside]
            )
    share = max(sum(differs), 1) / max(len(differs), 1)
    return FEWEST if share == 1 else max(math.ceil(math.log(MISSED) / math.log1p(-share)), FEWEST)


def _in_order(store: Store, setting: str) -> list[Task]:
    """The first replicate, the most telling, one from each job's file, and the rest at random."""
    stored = store.stored(setting)
    texts = {task: text(file.results[task]) for task, file in stored.items()}
    versions = {task: {text(file.results[task]) for file in store.holders[task]} for task in stored}
    counts = Counter(texts.values())
    # Where files disagree, one check tells them apart. A rare result may come from a rare branch.
    telling = min(stored, key=lambda task: (-len(versions[task]), counts[texts[task]]))
    shuffled = sorted(stored, key=lambda task: task.seed)
    one_a_file = {stored[task]: task for task in reversed(shuffled)}
    return list(dict.fromkeys([min(stored), telling, *one_a_file.values(), *shuffled]))
