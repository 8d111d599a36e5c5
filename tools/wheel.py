"""A clean copy of what the wheel is built from. It needs nothing but Python itself."""

import shutil
from pathlib import Path


def copy_sources(root: Path, folder: Path) -> Path:
    """A build in the checkout could pick up modules that are left in an old build folder."""
    shutil.copytree(root / "evalib", folder / "evalib")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, folder)
    return folder
