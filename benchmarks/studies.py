"""One study of a problem of the suite: what moo predicted, what it found, and what it then said.

A study is a real run directory, so that its report can use whatever the journal recorded.
"""

import contextlib
import csv
import io
import json
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from benchmarks.coarse import LEVELS, levels_of
from benchmarks.suite import NOISE, Case
from moo_cli.arrays import Floats
from moo_cli.cli.main import invoke
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.optimizer.api import optimizer_for
from moo_cli.spec.fidelities import FIDELITY
from moo_cli.store.writer import create_run, open_run

Study = dict[str, Any]
KINDS = ("run", "imported")  # of verdict


def _names(case: Case) -> tuple[list[str], list[str], list[str]]:
    counts = {"x": case.d, "f": len(case.truth.ideal), "g": case.truth.constraints}
    x, f, g = ([f"{letter}{i}" for i in range(count)] for letter, count in counts.items())
    return x, f, g


def _create(
    directory: Path, case: Case, seed: int, settings: Sequence[str], keys: dict[str, object]
) -> None:
    variables, objectives, constraints = _names(case)
    spec = {
        "seed": seed,
        "variables": {name: [0, 1] for name in variables},
        "objectives": dict.fromkeys(objectives, "minimize"),
        "constraints": {name: {"max": 0} for name in constraints},
        "noise": dict.fromkeys(objectives, "estimate") if case.noisy else "none",
        "budget": case.budget,
    }
    shutil.rmtree(directory, ignore_errors=True)  # what an interrupted study left
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "study.yaml"
        path.write_text(json.dumps(spec | keys))
        create_run(directory, path, settings)


def search(
    case: Case, seed: int, directory: Path, settings: Sequence[str] = (), coarse: str = "alone"
) -> Study:
    """Spend the budget, from the Latin hypercube that every method gets, or with a coarse level.

    `y` is what moo was told and `true` is the same without noise: the objectives and then the
    constraints, or NaN for a failure. `low` and `high` are what `predict` gave just before. These
    are of the fine level, and `coarse` has the other's designs, each followed by its result.
    """
    variables, objectives, constraints = _names(case)
    outputs, levels = objectives + constraints, levels_of(case.evaluate, case.d, coarse)
    sd = np.pad(NOISE * case.noisy * np.array(case.truth.ranges), (0, len(constraints)))
    rng, is_alone = np.random.default_rng(seed), len(levels) == 1
    initial = qmc.LatinHypercube(case.d, seed=seed).random(case.initial).tolist() * is_alone
    columns: dict[str, list[list[float]]] = {k: [] for k in ("x", "y", "true", "low", "high")}
    seconds, others = [], []
    keys = {"initial": {"points": 0}} if is_alone else {"fidelities": LEVELS}
    _create(directory, case, seed, settings, keys)
    with open_run(directory) as writer:
        optimizer = optimizer_for(writer.history)
        while len(columns["x"]) < case.budget:
            predicted: dict[str, Any] = {}
            if initial:
                design = dict(zip(variables, initial.pop(0)))
            else:
                began = time.process_time()
                asked = optimizer.ask()
                seconds.append(time.process_time() - began)
                if not asked:
                    break
                (design,) = asked
                if design.get(FIDELITY, "fine") == "fine" and _is_modelled(columns["y"]):
                    (predicted,) = optimizer.predict(asked)
            x, level = [design[name] for name in variables], design.get(FIDELITY, "fine")
            true = levels[level](np.array([x], dtype=float))[0]
            y = (true + sd * rng.standard_normal(len(outputs))).tolist()
            optimizer.tell(design, None if np.isnan(true).any() else dict(zip(outputs, y)))
            if level != "fine":
                others.append(x + y)
                continue
            low, high = ([predicted.get(f"{n}.{end}") for n in outputs] for end in ("low", "high"))
            for column, row in zip(columns.values(), (x, y, true.tolist(), low, high)):
                column.append(row)
    visited = np.array(columns["x"], dtype=float)
    gaps = [case.gap(visited[:n]) for n in range(min(case.initial, len(visited)), len(visited) + 1)]
    figures = {"settings": list(settings), "cpu": float(np.mean(seconds)), "gaps": gaps}
    return figures | columns | ({} if is_alone else {"coarse": others})


def _is_modelled(y: list[list[float]]) -> bool:
    return sum(not np.isnan(row).any() for row in y) >= LEAST_RESULTS


def _import(copy: Path, case: Case, seed: int, study: Study) -> None:
    """Make a run that has the study's results as imported rows."""
    table, header = copy.with_suffix(".csv"), np.concatenate(_names(case)).tolist()
    rows = np.hstack([study["x"], study["y"]]).tolist()
    keys: dict[str, object] = {"initial": {"points": 0, "data": str(table)}}
    if "coarse" in study:
        header, keys = [*header, FIDELITY], keys | {"fidelities": LEVELS}
        rows = [[*row, "fine"] for row in rows] + [[*row, "coarse"] for row in study["coarse"]]
    with table.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    _create(copy, case, seed, study["settings"], keys)


def verdict(kind: str, case: Case, seed: int, study: Study, directory: Path) -> dict[str, Any]:
    """The report's verdict on a copy of the run, or on its results imported into a new one.

    With it come the designs that the report names, and their true gap.
    """
    began = time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / "run"
        if kind == "run":
            shutil.copytree(directory, copy)
        else:
            _import(copy, case, seed, study)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            if invoke(["report", str(copy), "--json"]):
                raise RuntimeError(f"`moo report` failed on {case.name} ({kind}), seed {seed}.")
    report = json.loads(printed.getvalue())
    named: Floats = np.array([[row[n] for n in _names(case)[0]] for row in report["pareto"]], float)
    return {
        "verdict": report.get("verdict"),
        "named": named.tolist(),
        "gap": case.gap(named),
        "cpu": time.process_time() - began,
    }
