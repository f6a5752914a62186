"""Designs that cannot exist."""

from objectives.simulation._fleet import Design


def impossibility(d: Design) -> tuple[str, str] | None:
    """The input to change, and why."""
    is_array = d.required_per_plane is not None and d.planes is not None
    planes = d.planes if is_array else 1
    slots = d.satellites / planes
    if d.satellites % planes:
        return "satellites", f"{d.satellites:.0f} do not divide among {planes:.0f} planes"
    if d.ground_stock == "per-plane" and d.ground_spares % planes:
        return "ground_spares", f"{d.ground_spares:.0f} do not divide among {planes:.0f} planes"
    if d.reorder_point is not None and d.reorder_point >= slots:
        full = "a full plane" if is_array else "the full fleet"
        return "reorder_point", f"must be below {full} of {slots:.0f}, not {d.reorder_point:.0f}"
    if is_array and (d.required_satellites or 0) > planes * d.required_per_plane:
        return "required_satellites", (
            f"{d.required_satellites:.0f} is above planes x required_per_plane, and an array's "
            "need is counted plane by plane; raise required_per_plane, or remove one of the two"
        )
    return None
