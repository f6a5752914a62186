"""Which satellites each place sees, and their PDOP, compiled.

Tracks are Earth-fixed, and shaped (times, 3, satellites). A site is a row of its position, its
vertical and the sine of its min_elevation.

With G the rows (u, 1), where u is the unit vector to a satellite, PDOP² is the sum of the first
three diagonal terms of (GᵀG)⁻¹. That block is S⁻¹, where S = Σ u uᵀ - (Σ u)(Σ u)ᵀ / m.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import BoolArray, FloatArray, IntArray

_SINGULAR = 1e-15  # det S / m³, below which it is rounding error
_NO_SUMS = (0.0,) * 9

Sums = tuple[float, ...]  # of u, and of the upper triangle of u uᵀ


@compiled
def _in_view(
    positions: FloatArray, site: FloatArray, margins: FloatArray, who: IntArray, units: FloatArray
) -> int:
    """Fill `who` and `units` for the satellites in view, and return their count."""
    px, py, pz, ux, uy, uz, sine = site
    xs, ys, zs = positions[0], positions[1], positions[2]
    for at in range(len(xs)):  # free of branches and roots, so that it is vectorised
        x, y, z = xs[at] - px, ys[at] - py, zs[at] - pz
        height = x * ux + y * uy + z * uz
        margins[at] = height * abs(height) - sine * sine * (x * x + y * y + z * z)
    count = 0
    for at in range(len(xs)):
        if margins[at] >= 0:
            x, y, z = xs[at] - px, ys[at] - py, zs[at] - pz
            scale = 1 / math.sqrt(x * x + y * y + z * z)
            units[count, 0], units[count, 1], units[count, 2] = x * scale, y * scale, z * scale
            who[count] = at
            count += 1
    return count


@compiled
def _added(sums: Sums, units: FloatArray, at: int) -> Sums:
    x, y, z = units[at, 0], units[at, 1], units[at, 2]
    sx, sy, sz, xx, xy, xz, yy, yz, zz = sums
    return (
        sx + x, sy + y, sz + z,
        xx + x * x, xy + x * y, xz + x * z, yy + y * y, yz + y * z, zz + z * z,
    )  # fmt: skip


@compiled
def _pdop_squared(sums: Sums, count: int) -> float:
    """trace(S⁻¹) = (sum of the principal minors of S) / det S; infinite if there is no fix."""
    if count < 4:
        return np.inf
    x, y, z, xx, xy, xz, yy, yz, zz = sums
    share = 1 / count
    xx, xy, xz = xx - x * x * share, xy - x * y * share, xz - x * z * share
    yy, yz, zz = yy - y * y * share, yz - y * z * share, zz - z * z * share
    minor = yy * zz - yz * yz
    determinant = xx * minor - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    if determinant <= _SINGULAR * count**3:
        return np.inf
    return (minor + xx * zz - xz * xz + xx * yy - xy * xy) / determinant


@compiled
def observe(tracks: FloatArray, sites: FloatArray, counts: IntArray, pdops: FloatArray) -> None:
    """Fill the satellites in view and their PDOP, each shaped (times, sites)."""
    fleet = tracks.shape[2]
    margins, who, units = np.empty(fleet), np.empty(fleet, np.int64), np.empty((fleet, 3))
    for time in range(len(tracks)):
        for place in range(len(sites)):
            count, sums = _in_view(tracks[time], sites[place], margins, who, units), _NO_SUMS
            for at in range(count):
                sums = _added(sums, units, at)
            counts[time, place], pdops[time, place] = count, math.sqrt(_pdop_squared(sums, count))


@compiled
def count_thresholds(
    tracks: FloatArray,
    sites: FloatArray,
    at_risk: BoolArray,
    required: int,
    max_pdop: float,
    orders: int,
    random: np.random.Generator,
    histogram: IntArray,
) -> None:
    """Count in `histogram[m, r]` the orders in which service needs the first r of m in view.

    Only satellites `at_risk` count in m and r, and the others are always up. If all m are too few,
    r is m + 1. Adding a satellite never raises PDOP, so service holds from r onwards.
    """
    fleet, limit = tracks.shape[2], max_pdop**2
    margins, who, units = np.empty(fleet), np.empty(fleet, np.int64), np.empty((fleet, 3))
    order = np.empty(fleet, np.int64)
    for time in range(len(tracks)):
        for place in range(len(sites)):
            count = _in_view(tracks[time], sites[place], margins, who, units)
            risked, whole, safe_sums = 0, _NO_SUMS, _NO_SUMS
            for at in range(count):
                whole = _added(whole, units, at)
                if at_risk[who[at]]:
                    order[risked] = at
                    risked += 1
                else:
                    safe_sums = _added(safe_sums, units, at)
            safe = count - risked
            if count < required or _pdop_squared(whole, count) > limit:
                histogram[risked, risked + 1] += orders
                continue
            for _ in range(orders):
                sums, taken = safe_sums, 0
                while taken < risked and (
                    safe + taken < required or _pdop_squared(sums, safe + taken) > limit
                ):
                    pick = taken + int(random.random() * (risked - taken))  # Fisher and Yates
                    order[taken], order[pick] = order[pick], order[taken]
                    sums = _added(sums, units, order[taken])
                    taken += 1
                histogram[risked, taken] += 1
