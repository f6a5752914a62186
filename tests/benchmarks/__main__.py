"""Every benchmark: python -m tests.benchmarks"""

from tests.benchmarks import optuna_hit_rate, speed

speed.main()
optuna_hit_rate.main()
