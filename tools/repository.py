"""Where the project lives on GitHub, if the build can tell."""

import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple


class Repository(NamedTuple):
    url: str
    revision: str


def locate(root: Path) -> Repository | None:
    """From the variables of GitHub Actions, or else from a clone's origin."""
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return Repository(f"https://github.com/{name}", os.environ.get("GITHUB_SHA", "main"))
    try:
        command = ["git", "remote", "get-url", "origin"]
        origin = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        return None
    # Only the owner and the name are kept, since an origin's address can hold a password.
    found = re.search(r"[/@]github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$", origin)
    return Repository(f"https://github.com/{found[1]}", "main") if found else None
