"""Seeded, parallel and resumable simulation studies. Start at `runner`."""
