"""Which satellites each place sees, and their dilution of precision, compiled.

Tracks are Earth-fixed, and shaped (times, 3, satellites). A site is a row of its position, its
vertical and the sine of its min_elevation.

With G the rows (u, 1), where u is the unit vector to a satellite, PDOP² is the sum of the first
three diagonal terms of (GᵀG)⁻¹. That block is S⁻¹, where S = Σ u uᵀ - (Σ u)(Σ u)ᵀ / m.
With the vertical z, VDOP² = zᵀ S⁻¹ z and HDOP² = PDOP² - VDOP². With the mean ū of the u,
GDOP² = PDOP² + 1 / m + ūᵀ S⁻¹ ū.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import BoolArray, FloatArray, IntArray

_SINGULAR = 1e-15  # det S / m³, below which it is rounding error
_NO_SUMS = (0.0,) * 9

Sums = tuple[float, ...]  # of u, and of the upper triangle of u uᵀ
Dops = tuple[float, float, float, float]  # in the order of `DOPS`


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
def _quadratic(matrix: tuple[float, ...], x: float, y: float, z: float) -> float:
    xx, xy, xz, yy, yz, zz = matrix
    return xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + xz * x * z + yz * y * z)


@compiled
def _dops_squared(sums: Sums, count: int, site: FloatArray) -> Dops:
    """S⁻¹ is the adjugate of S over det S. All four are infinite if there is no fix."""
    if count < 4:
        return np.inf, np.inf, np.inf, np.inf
    x, y, z, xx, xy, xz, yy, yz, zz = sums
    share = 1 / count
    xx, xy, xz = xx - x * x * share, xy - x * y * share, xz - x * z * share
    yy, yz, zz = yy - y * y * share, yz - y * z * share, zz - z * z * share
    adjugate = (
        yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy,
        xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy,
    )  # fmt: skip
    determinant = xx * adjugate[0] + xy * adjugate[1] + xz * adjugate[2]
    if determinant <= _SINGULAR * count**3:
        return np.inf, np.inf, np.inf, np.inf
    scale = 1 / determinant
    position = (adjugate[0] + adjugate[3] + adjugate[5]) * scale
    vertical = abs(_quadratic(adjugate, site[3], site[4], site[5])) * scale
    clock = share + abs(_quadratic(adjugate, x, y, z)) * share * share * scale
    return position, abs(position - vertical), vertical, position + clock


@compiled
def _are_within(dops: Dops, limits: Dops) -> bool:
    first = dops[0] <= limits[0] and dops[1] <= limits[1]
    return first and dops[2] <= limits[2] and dops[3] <= limits[3]


@compiled
def observe(
    tracks: FloatArray,
    sites: FloatArray,
    limits: Dops,
    counts: IntArray,
    is_precise: BoolArray,
    fixes: IntArray,
    dop_sums: FloatArray,
    worst_dops: FloatArray,
) -> None:
    """Fill the satellites in view, and whether the squared DOPs are within `limits`.

    Those two are shaped (times, sites). The last three are as in a `Survey`, and start at 0.
    """
    fleet = tracks.shape[2]
    margins, who, units = np.empty(fleet), np.empty(fleet, np.int64), np.empty((fleet, 3))
    for time in range(len(tracks)):
        for place in range(len(sites)):
            count, sums = _in_view(tracks[time], sites[place], margins, who, units), _NO_SUMS
            for at in range(count):
                sums = _added(sums, units, at)
            squares = _dops_squared(sums, count, sites[place])
            counts[time, place], is_precise[time, place] = count, _are_within(squares, limits)
            has_fix = squares[0] < np.inf
            fixes[place] += has_fix
            for kind in range(4):
                dop = math.sqrt(squares[kind])
                dop_sums[kind, place] += dop if has_fix else 0.0
                worst_dops[kind, place] = max(worst_dops[kind, place], dop)


@compiled
def count_thresholds(
    tracks: FloatArray,
    sites: FloatArray,
    at_risk: BoolArray,
    required: int,
    limits: Dops,
    orders: int,
    random: np.random.Generator,
    histogram: IntArray,
) -> None:
    """Count in `histogram[m, r]` the orders in which service needs the first r of m in view.

    Only satellites `at_risk` count in m and r, and the others are always up. If all m are too few,
    r is m + 1. Adding a satellite never raises a DOP, so service holds from r onwards.
    """
    fleet = tracks.shape[2]
    margins, who, units = np.empty(fleet), np.empty(fleet, np.int64), np.empty((fleet, 3))
    order = np.empty(fleet, np.int64)
    for time in range(len(tracks)):
        for place in range(len(sites)):
            site = sites[place]
            count = _in_view(tracks[time], site, margins, who, units)
            risked, whole, safe_sums = 0, _NO_SUMS, _NO_SUMS
            for at in range(count):
                whole = _added(whole, units, at)
                if at_risk[who[at]]:
                    order[risked] = at
                    risked += 1
                else:
                    safe_sums = _added(safe_sums, units, at)
            safe = count - risked
            if count < required or not _are_within(_dops_squared(whole, count, site), limits):
                histogram[risked, risked + 1] += orders
                continue
            for _ in range(orders):
                sums, taken = safe_sums, 0
                while taken < risked and (
                    safe + taken < required
                    or not _are_within(_dops_squared(sums, safe + taken, site), limits)
                ):
                    pick = taken + int(random.random() * (risked - taken))  # Fisher and Yates
                    order[taken], order[pick] = order[pick], order[taken]
                    sums = _added(sums, units, order[taken])
                    taken += 1
                histogram[risked, taken] += 1
