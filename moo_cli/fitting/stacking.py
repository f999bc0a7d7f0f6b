"""Stack the levels of each output into one model, and bring them a step closer into line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from moo_cli.fitting.coarse import Coarse, alignment_of
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.alignment import Misalignment
from moo_cli.kriging.cokriging import CoKriging, Levelled
from moo_cli.kriging.hyperparameters import latent_data
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.linking import TYPICAL, Link
from moo_cli.kriging.moves import Belief, pooled
from moo_cli.kriging.process import GaussianProcess
from moo_cli.kriging.surrogate import Noise
from moo_cli.kriging.transforms import Log
from moo_cli.space.box import Space

FIRST = 20  # results that set a level's spread, as later ones crowd near the front


class Stack:
    """One output's model, as it grows from the lowest of its `levels` to the true results, `top`.

    `coarse.links` holds what was last learned of the link above each level, and `learned` the next.
    """

    def __init__(
        self, space: Space, top: Data, name: str, levels: list[str], coarse: Coarse
    ) -> None:
        first = coarse.models[levels[0]]
        assert isinstance(first.process, GaussianProcess)
        self.space, self.top, self.levels, self.coarse = space, top, levels, coarse
        self.noisy, self.transform = name in space.spec.noise, first.transform
        self.above = dict(zip(levels, [*(coarse.data[level] for level in levels[1:]), top]))
        self.process = CoKriging.of(first.process)
        self.shares = [first.noise.shares if first.noise else first.process.noise]
        self.learned: Checkpoint = {}

    def link(self, level: str, data: Data | None = None) -> Link:
        """Return the link from the level on top to the next one, or to this latent `data`."""
        own, y = alignment_of(self.coarse.links, level, self.space.d), self.coarse.data[level].y
        spread = float(np.ptp(np.quantile(y[:FIRST], [0.25, 0.75])) or y.std())
        doubt = Misalignment(self.process, self.transform, self.coarse.totals[level].move)
        data = data or latent_data(self.above[level], self.transform)
        return Link(doubt, own, spread, data, self.noisy)

    def rise(self, level: str, link: Link, common: Belief) -> None:
        found = link.fitted(common)
        if self.noisy and isinstance(self.transform, Log):  # for a log-normal's mean, as in `build`
            y = link.data.y + self.transform.sign * found.single / link.data.counts / 2
            found = self.link(level, replace(link.data, y=y)).fitted(common)
        self.process = found.process
        self.shares.append(found.single / found.process.prior.variance)
        step = link.alignment.toward(found.wanted, self.coarse.data[level], self.transform)
        kept = {"alignment": step.parameters, "logs": found.logs}
        self.learned[level] = {key: [float(f"{v:.7g}") for v in kept[key]] for key in kept}

    def model(self) -> Levelled:
        noise = Noise(self.top.x, self.shares[-1], self.space.coordinates) if self.noisy else None
        noises = tuple(float(shares.mean()) for shares in self.shares[:-1])
        totals = tuple(self.coarse.totals[level] for level in self.levels)
        return Levelled(self.process, self.transform, noise, tuple(self.levels), noises, totals)


def raise_together(stacks: Sequence[Stack], levels: Sequence[str]) -> None:
    """Take all stacks up to the truth, level by level, since they share each level's move."""
    for level in levels:
        if own := [stack for stack in stacks if level in stack.levels]:
            links = [stack.link(level) for stack in own]
            lasts = (stack.coarse.links.get(level, {}) for stack in own)
            logs = [np.array(last.get("logs", TYPICAL)) for last in lasts]
            beliefs = pooled([link.evidence(sizes) for link, sizes in zip(links, logs)])
            for stack, link, common in zip(own, links, beliefs):
                stack.rise(level, link, common)
