"""Tells the user where a revisit figure, or a chance drawn from it, is not to be trusted."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import BoolArray
from objectives.revisit._formulas import trials
from objectives.revisit._gaps import Gaps, gaps_of
from objectives.revisit._inputs import geometries
from objectives.revisit._survivors import chances_of

_FEW_GAPS = 10
_OFTEN = 0.01
_CLEARLY_LONGER = 1.1


def on_revisit(across_targets: Any, **inputs: Any) -> Iterator[Diagnostic]:
    designs = geometries(**inputs).ravel()

    def about(test: Callable[[Gaps], BoolArray], text: str, is_warning: bool = True) -> Diagnostic:
        """`text` may name the first target that fails the test, and its figures."""

        def worded(at: int) -> str:
            gaps = gaps_of(designs[at])
            hits = np.flatnonzero(test(gaps))
            first = hits[0]
            target = "the target at latitude {:g}, longitude {:g}".format(
                *designs[at].targets[first]
            )
            return text.format(
                target=target + (f" (and {len(hits) - 1} more)" if len(hits) > 1 else ""),
                hours=gaps.left_out[first] * 24,
                gaps=gaps.gaps[first],
            )

        return Diagnostic(
            np.array([test(gaps_of(one)).any() for one in designs]), worded, is_warning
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
        lambda each: each.left_out > _CLEARLY_LONGER * each.longest,
        "{target} goes unseen for {hours:.3g} hours at one end of the window. That wait is left "
        "out, and is longer than any gap counted, so revisit is understated; lengthen the window",
    )
    yield about(
        lambda each: (each.gaps < _FEW_GAPS) & (each.mean > 0) & np.isfinite(each.mean),
        "the revisit of {target} rests on few gaps ({gaps:.0f}); a longer window would steady it",
        is_warning=False,
    )
    yield Diagnostic(
        (inputs["min_sun_elevation"] != 0) & (inputs["daylight_only"] == 0),
        lambda _: "min_sun_elevation has no effect; set daylight_only = true to apply it",
        is_warning=True,
    )


def on_survivors(need_confidence: Any, **inputs: Any) -> Iterator[Diagnostic]:
    designs = trials(**inputs).ravel()
    chances = [chances_of(one) for one in designs]
    whole_fails = np.array([each.met[-1] == 0 for each in chances])
    yield Diagnostic(whole_fails, lambda _: "the whole pattern misses the revisit need")
    yield Diagnostic(
        ~whole_fails,
        lambda at: (
            f"performance is sampled from {designs[at].samples:,} sets of survivors of each size, "
            f"so a miss rarer than 1 in {designs[at].samples // 3:,} may go unseen. If a margin "
            "on availability is thin, raise survivor_samples or try another survivor_seed"
        ),
    )
    yield Diagnostic(
        np.array([each.flattered.max() > _OFTEN for each in chances]),
        lambda at: (
            f"performance is overstated: {chances[at].flattered.max():.0%} of the sets of "
            f"{chances[at].flattered.argmax()} meet the need only because a long wait at an end "
            "of the window is left out; lengthen the window"
        ),
        is_warning=True,
    )
