"""Two fidelities on functions of `mf2`, against BoTorch's multi-fidelity knowledge gradient.

    python -m benchmarks.fidelities_peer [--seeds 1-3] [--methods moo,alone,botorch]

It needs `mf2` and `botorch`. The score is the best fine result less the least possible value.
BoTorch starts from 4 fine and 2d + 4 coarse designs, and keeps its last evaluation for the least of
its model's mean. Its search is far smaller than in its tutorial, which would take hours.
"""

import argparse
from functools import partial

import numpy as np
from scipy.stats import qmc

from benchmarks.coarse import COST, Function
from benchmarks.fidelities import optimise
from benchmarks.harness import cached_runs, seed_list
from moo_cli.arrays import Floats

BUDGET = 12
PROBLEMS = ("currin", "hartmann6", "borehole")
FANTASIES, RESTARTS, RAW, STEPS = 8, 1, 32, 30


def problem_of(name: str) -> tuple[dict[str, Function], int, float]:
    import mf2

    pair, sign = getattr(mf2, name), -1 if name == "currin" else 1  # its optimum is a maximum
    size = pair.u_bound - pair.l_bound

    def on_cube(function: Function) -> Function:
        return lambda x: sign * function(pair.l_bound + x * size).reshape(-1, 1)

    least = sign * float(pair.high(np.atleast_2d(pair.x_opt))[0])
    return {"coarse": on_cube(pair.low), "fine": on_cube(pair.high)}, pair.ndim, least


def knowledge_gradient(levels: dict[str, Function], d: int, seed: int) -> Floats:
    """Return the designs of the fine level. The last column of a design is its level."""
    import torch
    from botorch import acquisition, models, optim
    from botorch.acquisition.utils import project_to_target_fidelity
    from botorch.fit import fit_gpytorch_mll
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    torch.set_num_threads(1)
    x = qmc.LatinHypercube(d, seed=seed).random(2 * d + 4)
    x = np.vstack([np.c_[x, np.zeros(len(x))], np.c_[x[:4], np.ones(4)]])
    box = torch.tensor([[0.0] * (d + 1), [1.0] * (d + 1)], dtype=torch.double)
    costs = acquisition.InverseCostWeightedUtility(
        models.AffineFidelityCostModel({d: 1 - COST}, COST)
    )
    options = {"maxiter": STEPS}
    while True:
        y = np.where(x[:, d:] == 1, levels["fine"](x[:, :d]), levels["coarse"](x[:, :d]))
        model = models.SingleTaskMultiFidelityGP(
            torch.tensor(x), torch.tensor(-y), data_fidelities=[d]
        )
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        mean = acquisition.PosteriorMean(model)
        best, value = optim.optimize_acqf(mean, box, 1, 4, 256, options, fixed_features={d: 1.0})
        left = BUDGET - 1 - np.where(x[:, d] == 1, 1, COST).sum() + 1e-9
        if left < COST:
            return np.vstack([x[x[:, d] == 1], best.numpy()])[:, :d]
        project = partial(project_to_target_fidelity, target_fidelities={d: 1.0}, d=d + 1)
        gradient = acquisition.qMultiFidelityKnowledgeGradient(
            model, FANTASIES, current_value=value, cost_aware_utility=costs, project=project
        )
        choices = [{d: 0.0}] + [{d: 1.0}] * bool(left >= 1)
        options |= {"num_inner_restarts": 2, "raw_inner_samples": 64}
        chosen = optim.optimize_acqf_mixed(gradient, box, 1, RESTARTS, choices, RAW, options)[0]
        x, options = np.vstack([x, chosen.detach().numpy()]), {"maxiter": STEPS}


def regret(name: str, method: str, seed: int) -> float:
    levels, d, least = problem_of(name)
    if method == "botorch":
        x = knowledge_gradient(levels, d, seed)
    else:
        used = levels if method == "moo" else {"fine": levels["fine"]}
        x = np.array(optimise(used, (d, 1, 0), BUDGET, seed)["x"])
    return float(levels["fine"](x).min()) - least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_list, default="1-3")
    parser.add_argument("--methods", default="moo,alone,botorch")
    options = parser.parse_args()
    for method in options.methods.split(","):
        for name in PROBLEMS:
            run = partial(regret, name, method)
            found = cached_runs(f"fidelities/mf2/{method}/{name}", options.seeds, run)
            print(method, name, *(f"{value:.3g}" for value in found), flush=True)


if __name__ == "__main__":
    main()
