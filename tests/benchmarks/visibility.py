"""`visibility` beside Skyfield: 651 satellites at 100 places, each minute for a day.

The fleet is OneWeb's, from ../shared/public/. Skyfield uses its built-in time scale, and downloads
nothing. `python -m tests.benchmarks.visibility 100` gives it all the places, and not just 2.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import tradespace
from tests.support import PUBLIC

_FILE = PUBLIC / "orbits" / "oneweb.tle"
_MASK = 25
_PLACES = np.random.default_rng(0).uniform([-80, -180], [80, 180], (100, 2))


def ours(places, day):
    """From the file to the mean in view. Another day makes it propagate anew."""
    text = f"""models = [{{ use = "visibility", orbits = '{_FILE}' }}]
        [parameters]
        targets = {places.tolist()}
        min_elevation = {_MASK}
        epoch = 2026-03-{day}
        """
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "study.toml").write_text(text)
        return float(tradespace.load(path).evaluate()["mean_in_view"].iloc[0])


def _skyfield(places):
    from skyfield.api import load, wgs84
    from skyfield.iokit import parse_tle_file

    scale = load.timescale(builtin=True)
    with _FILE.open("rb") as file:
        fleet = list(parse_tle_file(file, scale))
    times = scale.utc(2026, 3, 27, 0, np.arange(1440))
    return fleet, [wgs84.latlon(*place) for place in places], times


def as_documented(places):
    """`(satellite - place).at(times).altaz()` for each pair, as Skyfield's manual does it."""
    fleet, sites, times = _skyfield(places)
    seen = [(one - site).at(times).altaz()[0].degrees >= _MASK for site in sites for one in fleet]
    return np.sum(seen) / len(sites) / 1440


def tuned(places):
    """Skyfield only for the positions, once for each satellite, and NumPy for the rest."""
    from skyfield.framelib import itrs

    fleet, sites, times = _skyfield(places)
    tracks = np.hstack([one.at(times).frame_xyz(itrs).km for one in fleet])
    seen = 0
    for site in sites:
        north, east = site.latitude.radians, site.longitude.radians
        up = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        sight = tracks - site.itrs_xyz.km[:, None]
        seen += (up @ sight >= np.sin(np.radians(_MASK)) * np.linalg.norm(sight, axis=0)).sum()
    return seen / len(sites) / 1440


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main(peer_places=2):
    if not _FILE.is_file():
        print("needs the public data sets in ../shared/public/")
        return
    _, first = timed(ours, _PLACES[:1], 26)
    mean, seconds = timed(ours, _PLACES, 27)
    print(f"tradespace: {seconds:.2f} s of CPU ({first:.1f} s for a first call, with the imports)")
    try:
        theirs, some = timed(as_documented, _PLACES[:peer_places])
    except ImportError:
        print("pip install skyfield to compare")
        return
    whole = some * len(_PLACES) / peer_places
    difference = abs(ours(_PLACES[:peer_places], 27) / theirs - 1)
    print(
        f"Skyfield, pair by pair: {whole:.0f} s, from {peer_places} places; "
        f"{whole / seconds:.0f} times as long; the means differ by {difference:.1e}"
    )
    theirs, whole = timed(tuned, _PLACES)
    print(
        f"Skyfield's positions with NumPy: {whole:.1f} s; {whole / seconds:.1f} times as long; "
        f"the means differ by {abs(mean / theirs - 1):.1e}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
