"""How far moo's predictions and verdicts hold, on problems whose truth is known.

FOLDER/PROBLEM/SEED.json is a study, and FOLDER/PROBLEM/SEED is its run directory.

  run       makes the studies that are missing, and prints the summary
  verdicts  reports on the stored studies again, with no new search, and prints the summary
  summary   runs nothing
"""

import argparse
import json
import shutil
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import coarse, studies
from benchmarks.harness import RESULTS, keep, seed_list, stored
from benchmarks.studies import KINDS, Study
from benchmarks.suite import SETS, SUITE, Case, chosen
from benchmarks.trust_tables import summary


def load(folder: Path, cases: list[Case], seeds: list[int] | None) -> dict[Case, dict[int, Study]]:
    """The stored studies, by problem and seed. None stands for every seed."""
    found: dict[Case, dict[int, Study]] = {}
    for case in cases:
        for seed in seeds or sorted(int(p.stem) for p in (folder / case.name).glob("*.json")):
            if (path := stored(case.name, seed, folder)).exists():
                found.setdefault(case, {})[seed] = json.loads(path.read_text())
    return found


def run(cases: list[Case], options: argparse.Namespace) -> None:
    for seed in options.seeds or [1]:
        for case in cases:
            path, began = stored(case.name, seed, options.folder), time.process_time()
            if path.exists():
                study = json.loads(path.read_text())
            else:
                study = studies.search(
                    case, seed, path.with_suffix(""), options.set, options.coarse
                )
                keep(path, study)
            judge(case, seed, study, path, [k for k in options.verdicts if k not in study], began)


def report_again(cases: list[Case], options: argparse.Namespace) -> None:
    source = options.source or options.folder
    for case, by_seed in load(source, cases, options.seeds).items():
        for seed, study in by_seed.items():
            path = stored(case.name, seed, options.folder)
            if source.resolve() != options.folder.resolve():
                shutil.rmtree(path.with_suffix(""), ignore_errors=True)
                shutil.copytree(source / case.name / str(seed), path.with_suffix(""))
            fresh = {key: value for key, value in study.items() if key not in KINDS}
            judge(case, seed, fresh, path, options.verdicts, time.process_time())


def judge(case: Case, seed: int, study: Study, path: Path, kinds: list[str], began: float) -> None:
    for kind in kinds:
        study[kind] = studies.verdict(kind, case, seed, study, path.with_suffix(""))
    keep(path, study)
    seconds, reports = time.process_time() - began, sum(study[kind]["cpu"] for kind in kinds)
    print(f"{case.name}, seed {seed}: {seconds:.1f} CPU s, {reports:.1f} in reports", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("command", nargs="?", choices=["run", "verdicts", "summary"], default="run")
    add("folder", nargs="?", type=Path, default=RESULTS / "trust")
    add("--problems", nargs="+", choices=[*SETS, *SUITE], default=[*SETS], metavar="NAME")
    add("--seeds", type=seed_list, help="such as 1-3,7; by default 1, or all that are stored")
    add("--verdicts", nargs="*", choices=KINDS, default=KINDS, help="which to ask for, if any")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as in `moo run`")
    add("--coarse", choices=coarse.KINDS, default="alone", help="adds a level of this kind")
    add("--from", dest="source", type=Path, help="`verdicts` copies the studies from this folder")
    add("--baseline", type=Path, help="the folder that interval scores and CPU are relative to")
    options = parser.parse_args()
    cases = chosen(options.problems)
    with threadpool_limits(1):
        if options.command == "run":
            run(cases, options)
        elif options.command == "verdicts":
            report_again(cases, options)
    baseline = load(options.baseline, cases, None) if options.baseline else {}
    print(summary(load(options.folder, cases, options.seeds), baseline))


if __name__ == "__main__":
    main()
