import inspect

import pytest

from objectives._deprecation import deprecated_alias, warn_deprecated


def area(width, height=2, *, breadth=None):
    if breadth is not None:
        warn_deprecated("breadth", "height")
    return width * (breadth or height)


def test_an_old_name_works_and_warns_at_the_callers_line():
    size = deprecated_alias(area, "size")
    with pytest.warns(DeprecationWarning, match="size is deprecated; use area") as caught:
        assert size(3) == 6
    assert caught[0].filename == __file__
    assert inspect.signature(size) == inspect.signature(area)


def test_an_old_argument_warns_where_it_is_given():
    with pytest.warns(DeprecationWarning, match="breadth is deprecated; use height") as caught:
        line = inspect.currentframe().f_lineno + 1
        assert area(3, breadth=5) == 15
    assert caught[0].lineno == line
