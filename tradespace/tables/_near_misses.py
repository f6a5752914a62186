"""Which inputs a column's header may stand for, when it is none of their names."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from tradespace.base._spelling import same_meaning

_FILLERS = {"a", "at", "each", "for", "from", "in", "n", "nb", "no", "nr", "num", "number", "of"}
_FILLERS |= {"count", "qty", "the", "to", "total"}
_SYNONYMS = {
    "delay": "lead time",
    "duration": "life",
    "el": "elevation",
    "f": "phasing",
    "fov": "field regard",
    "height": "altitude",
    "horizon": "elevation",
    "lifespan": "life",
    "lifetime": "life",
    "lt": "lead time",
    "mask": "elevation",
    "raan": "node",
    "rqd": "required",
    "reqd": "required",
    "needed": "required",
    "stock": "spare",
    "swath": "field regard",
}
_TELLING = {"lead"}  # words that say as much as the last word of a name
_SHORTEST_ABBREVIATION = 3
_ALIKE = 0.8
_MOST_NAMED = 3


def likely_inputs(header: str, inputs: Iterable[str]) -> list[str]:
    """The inputs that share the most words with the header.

    One word is enough if it is the whole header, or the input's last word. A word may be
    abbreviated, misspelt or a usual synonym.

    >>> inputs = ["satellites", "ground_spares", "ground_lead_time", "orbit_lead_time"]
    >>> [likely_inputs(header, inputs) for header in ("No. of sats", "Lead time", "Author")]
    [['satellites'], ['ground_lead_time', 'orbit_lead_time'], []]
    """
    words, scores = _words(header), {}
    for name in inputs:
        own = _words(name)
        found = sum(any(_alike(word, each) for each in own) for word in words)
        covered = sum(any(_alike(word, each) for word in words) for each in own)
        initials = "".join(word[:1] for word in name.lower().split("_"))
        has_noun = not {*own[-1:], *_TELLING.intersection(own)}.isdisjoint(words)
        if len(initials) > 2 and header == initials:
            scores[name] = (len(own), True)
        elif found and (found == len(words) or covered == len(own) or covered > 1 or has_noun):
            scores[name] = (covered, covered == len(own) and found == len(words))
        elif words and _resembles("".join(words), "".join(own)):
            scores[name] = (1, False)
    best = max(scores.values(), default=None)
    likely = [name for name, score in scores.items() if score == best]
    return sorted(likely, key=lambda name: name.count("_"))[:_MOST_NAMED]


def _words(text: str) -> list[str]:
    text = re.sub(r"^(num|n)(?=sat|spare|plane)", "", text.lower())
    typed = [word for word in re.findall(r"[^\W_\d]+", text) if word not in _FILLERS]
    singular = (word.removesuffix("s") if len(word) > 2 else word for word in typed)
    return [each for word in singular for each in _SYNONYMS.get(word, word).split()]


def _alike(word: str, whole: str) -> bool:
    if min(len(word), len(whole)) < _SHORTEST_ABBREVIATION:
        return word == whole
    without_vowels = whole[0] + re.sub("[aeiou]", "", whole[1:])
    letters = iter(without_vowels)
    contracted = word[0] == whole[0] and all(letter in letters for letter in word)
    extended = whole in ("min", "max") and word == whole + "imum"
    if whole.startswith(word) or contracted or extended or _ratio(word, whole) >= _ALIKE:
        return True
    return bool(same_meaning(word, [whole, whole + "s"]))


def _resembles(run_together: str, name: str) -> bool:
    is_part = min(len(run_together), len(name)) > 5 and (
        run_together in name or name in run_together
    )
    return is_part or _ratio(run_together, name) >= _ALIKE


def _ratio(one: str, other: str) -> float:
    return SequenceMatcher(None, one[:100], other[:100]).ratio()
