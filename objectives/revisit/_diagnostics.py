"""Notes and warnings about revisit times and q(j) that may be wrong."""

from collections.abc import Callable, Iterator

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import BoolArray
from objectives.revisit._gaps import Gaps, gaps_of
from objectives.revisit._inputs import GeometryInputs, SurvivorInputs, geometries
from objectives.revisit._survivors import estimate_performance, experiments

_FEW_GAPS = 10
_NOTABLE_END_EFFECT = 0.01
_CLEARLY_LONGER = 1.1


def revisit_diagnostics(inputs: GeometryInputs) -> Iterator[Diagnostic]:
    designs = geometries(inputs).ravel()

    def about(test: Callable[[Gaps], BoolArray], text: str, is_warning: bool = True) -> Diagnostic:
        """`text` may name the first target that fails the test, and its figures."""

        def message(at: int) -> str:
            gaps = gaps_of(designs[at])
            hits = np.flatnonzero(test(gaps))
            first = hits[0]
            target = "the target at latitude {:g}, longitude {:g}".format(
                *designs[at].targets[first]
            )
            return text.format(
                target=target + (f" (and {len(hits) - 1} more)" if len(hits) > 1 else ""),
                hours=gaps.end_wait[first] * 24,
                gaps=gaps.gap_count[first],
            )

        return Diagnostic(
            np.array([test(gaps_of(one)).any() for one in designs]), message, is_warning
        )

    yield about(
        lambda each: each.passes == 0,
        "{target} is never seen in the window, so its revisit is infinite",
        is_warning=False,
    )
    yield about(
        lambda each: (each.passes > 0) & np.isinf(each.mean),
        "{target} is seen only once, so its revisit is given as infinite; lengthen the window",
    )
    yield about(
        lambda each: each.end_wait > _CLEARLY_LONGER * each.longest,
        "{target} goes unseen for {hours:.3g} hours at one end of the window. That wait is left "
        "out, and is longer than any gap counted, so revisit is understated; lengthen the window",
    )
    yield about(
        lambda each: (each.gap_count < _FEW_GAPS) & (each.mean > 0) & np.isfinite(each.mean),
        "the revisit of {target} rests on few gaps ({gaps:.0f}); lengthen the window",
        is_warning=False,
    )
    yield Diagnostic(
        (inputs.min_sun_elevation != 0) & (inputs.daylight_only == 0),
        lambda _: "min_sun_elevation has no effect; set daylight_only = true to apply it",
        is_warning=True,
    )


def survivor_diagnostics(inputs: SurvivorInputs) -> Iterator[Diagnostic]:
    designs = experiments(inputs).ravel()
    estimates = [estimate_performance(one) for one in designs]
    whole_fails = np.array([each.met[-1] == 0 for each in estimates])
    yield Diagnostic(whole_fails, lambda _: "the whole pattern misses the revisit requirement")
    yield Diagnostic(
        ~whole_fails,
        lambda at: (
            f"performance is sampled from {designs[at].samples:,} sets of survivors of each size, "
            f"so a miss rarer than 1 in {designs[at].samples // 3:,} may go unseen. If a margin "
            "on availability is thin, raise survivor_samples or try another survivor_seed"
        ),
    )
    yield Diagnostic(
        np.array([each.end_effect.max() > _NOTABLE_END_EFFECT for each in estimates]),
        lambda at: (
            f"performance is overstated: {estimates[at].end_effect.max():.0%} of the sets of "
            f"{estimates[at].end_effect.argmax()} meet the requirement only because a long "
            "wait at an end of the window is left out; lengthen the window"
        ),
        is_warning=True,
    )
