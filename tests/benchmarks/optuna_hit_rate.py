"""How often 300 trials reach the grid's optimum, beside plain TPE with the same constraint."""

import math

import optuna

from objectives import constellation
from tests.support import PUBLISHED_RATES, published, solved

EXPONENTS, SEEDS, TRIALS = (1.05, 1.1, 1.2), range(10), 300


def plain_tpe(exponent, seed):
    def objective(trial):
        design = {
            "satellites": trial.suggest_int("satellites", 32, 68),
            "satellite_reliability": trial.suggest_int("twentieths", 10, 16) / 20,
            "ground_spares": trial.suggest_categorical("ground_spares", [4, 5, 6, 7, 8]),
        }
        lead_time = trial.suggest_int("ground_lead_time", 30, 360, step=30)
        state = constellation.steady_state(**design, **PUBLISHED_RATES, ground_lead_time=lead_time)
        trial.set_constraint("availability", 0.99 - state.availability)
        return float(constellation.cost(**design, cost_exponent=exponent))

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=TRIALS)
    return study.best_value


def main():
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    hits = {"tradespace": [], "plain TPE": []}
    for exponent in EXPONENTS:
        study = published(
            parameters={"cost_exponent": exponent}, variables={"satellites": {"from": 32, "to": 68}}
        )
        optimum = solved(study, method="grid").best.cost[0]
        for seed in SEEDS:
            ours = solved(study, trials=TRIALS, seed=seed).best.cost[0]
            hits["tradespace"].append(math.isclose(ours, optimum))
            hits["plain TPE"].append(math.isclose(plain_tpe(exponent, seed), optimum))
    for name, found in hits.items():
        print(f"{name}: the optimum in {sum(found)} of {len(found)} runs of {TRIALS} trials")


if __name__ == "__main__":
    main()
