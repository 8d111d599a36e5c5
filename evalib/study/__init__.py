"""Seeded, parallel and resumable simulation studies."""

from evalib.study.runner import run_study

__all__ = ["run_study"]
