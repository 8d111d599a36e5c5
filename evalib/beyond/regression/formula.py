"""Which effects a model has, and the blocks of coefficients that they give each predictor."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evalib._base.checks import Array
from evalib.beyond.regression.design import Design

# Penalty weights, which are one over a coefficient's prior variance.
FREE, OFF = 1e-6, 1e8
# The log threshold already carries most effects into the scale. A further term there is fitted to
# few rows and then multiplied by the extrapolation, so its squared score is divided by this.
_STRICTNESS = 3
_WIGGLES = 6  # An interaction, or the shape, uses so many of a covariate's smoothest wiggles.
_WIDEST = 300  # Columns in one block of an interaction. Two long lists of categories have more.
ENDS = ("low", "high")


class Effect(NamedTuple):
    """A main effect, or one that must be found: a "pair", a "shape", or a "low" or "high" edge."""

    kind: str
    names: tuple[Hashable, ...] = ()


class Block(NamedTuple):
    """Coefficients that share one penalty weight, which lies from `floor` to `ceiling`.

    Their columns are the products of the design's columns `left` with its columns `right`. A
    `strictness` above 1 asks that much more evidence of them.
    """

    effect: Effect
    left: tuple[int, ...]
    right: tuple[int, ...] = (0,)
    strictness: float = 1
    floor: float = 0
    ceiling: float = OFF
    parameter: str = ""

    @property
    def size(self) -> int:
        return len(self.left) * len(self.right)


INTERCEPT = Block(Effect("intercept"), (0,), ceiling=FREE)
# The second stage appends the log threshold to the design's columns. Its coefficient is 0 for a
# shift and 1 for a stretch. Under a wider prior, a threshold that hardly varies gets a huge one.
LOG_THRESHOLD = Block(Effect("log threshold"), (-1,), floor=1)


def _factors(blocks: list[Block]) -> Array:
    return np.array([p for b in blocks for p in itertools.product(b.left, b.right)]).T


def expand(x: Array, blocks: list[Block]) -> Array:
    """The blocks' columns, from design rows along the last axis."""
    left, right = _factors(blocks)
    columns = x[..., left]
    for j in np.flatnonzero(right):  # One at a time, so that no second copy is made.
        columns[..., j] *= x[..., right[j]]
    return columns


def combine(x: Array, blocks: list[Block], coefficients: Array) -> Array:
    """`expand(x, blocks) @ coefficients`, with a copy of none but the interactions' columns."""
    left, right = _factors(blocks)
    plain = right == 0
    on_design = np.zeros((x.shape[-1], *coefficients.shape[1:]))
    np.add.at(on_design, left[plain], coefficients[plain])
    return x @ on_design + (x[..., left[~plain]] * x[..., right[~plain]]) @ coefficients[~plain]


@dataclass(frozen=True)
class Formula:
    """Every main effect of a design, and the other effects that have been `found`."""

    design: Design
    found: tuple[Effect, ...] = ()

    def adding(self, effect: Effect) -> "Formula":
        return replace(self, found=(*self.found, effect))

    def names_in(self, kind: str) -> list[tuple[Hashable, ...]]:
        return [effect.names for effect in self.found if effect.kind == kind]

    def candidates(self, kind: str) -> list[Effect]:
        """Every possible "pair", "shape" or "edge"."""
        parts = self.design.parts
        if kind == "edge":
            return [Effect(e, (n,)) for n in parts for e in ENDS if e in parts[n]]
        every = itertools.combinations(parts, 2 if kind == "pair" else 1)
        effects = [Effect(kind, names) for names in every]
        return [effect for effect in effects if self.blocks(effect)]

    def blocks(self, effect: Effect, wiggles: int | None = _WIGGLES) -> list[Block]:
        """An effect's blocks, with the plain one first."""
        parts = [self.design.parts[name] for name in effect.names]
        if effect.kind in ENDS:
            return [Block(effect, parts[0][effect.kind])]
        sides = [[p["plain"], p.get("wiggly", ())[:wiggles]] for p in parts]
        lefts, rights = sides if len(sides) == 2 else (sides[0], [INTERCEPT.left])
        blocks = [Block(effect, left, right) for left in lefts for right in rights]
        return [block for block in blocks if 0 < block.size <= _WIDEST]

    def predictor(self, parameter: str) -> list[Block]:
        """The blocks of the "threshold", the log "scale" or the "shape", with the intercept first.

        The scale's last block is the log threshold.
        """
        if parameter == "shape":
            effects = [effect for effect in self.found if effect.kind == "shape"]
            blocks = [block for effect in effects for block in self.blocks(effect)]
        else:
            blocks = [block for name in self.design.names for block in self._main(name)]
            # An edge acts on the scale alone, so only exceedances that lie in it can move it.
            kinds = ("pair", *ENDS) if parameter == "scale" else ("pair",)
            blocks += [b for e in self.found if e.kind in kinds for b in self.blocks(e)]
        # A row with a gap mixes many tails and so looks heavier. Its own shape keeps that out of
        # the shape of the complete rows.
        blocks += [Block(Effect("gap", (name,)), (at,)) for name, at in self.design.gaps.items()]
        if parameter != "threshold":
            blocks = [block._replace(strictness=_STRICTNESS) for block in blocks]
        every = [INTERCEPT, *blocks, *([LOG_THRESHOLD] if parameter == "scale" else [])]
        return [block._replace(parameter=parameter) for block in every]

    def _main(self, name: Hashable) -> list[Block]:
        """One covariate's blocks. A trend's is never shrunk."""
        blocks = self.blocks(Effect("main", (name,)), None)
        return [b._replace(ceiling=FREE) for b in blocks] if name in self.design.trends else blocks
