"""Regenerate the committed summaries: `python -m studies [NAME ...]` in the chapters folder."""

import sys
from pathlib import Path

from studies.catalogue import STUDIES
from studies.real import downloads
from studies.saving import regenerate

names = sys.argv[1:] or list(STUDIES)
if unknown := [name for name in names if name not in STUDIES]:
    sys.exit(f"There is no study named {unknown}. Choose from {list(STUDIES)}.")
if not downloads.present() and (real := [name for name in names if name.startswith("real-")]):
    if sys.argv[1:]:
        sys.exit(f"{real} need the gauges' records. Run `make gauges`, or set EVALIB_GAUGES.")
    print(f"Leaving out {real}, since the gauges' records are not here.")
    names = [name for name in names if name not in real]
for name in names:
    print(f"Running {name}", flush=True)
    regenerate(name, STUDIES[name], Path(".checkpoints"))
