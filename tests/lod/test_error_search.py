"""The search for an error, against costs whose answer is known."""

import math

from hypothesis import given
from hypothesis import strategies as st

from vrmol.lod.error_search import ErrorSearch, Trial


def run(search, load_at, plans):
    return [search.fit(lambda x: Trial(x, load_at(x), False)) for _ in range(plans)]


@given(st.floats(0.1, 5), st.floats(0, 5), st.floats(0.5, 2.5))
def test_it_fits_at_once_and_settles_near_the_least_error_that_fits(least, start, slope):
    search = ErrorSearch(start)
    found = run(search, lambda x: math.exp(slope * (least - x)), 25)
    assert min(found) >= least - 0.03 / slope
    assert search.settled and found[-1] < least + 0.11 / slope + 0.1


@given(st.floats(0.3, 3), st.floats(0, 5))
def test_at_a_steep_step_it_only_ever_gets_finer_and_then_rests(step, start):
    search = ErrorSearch(start)
    found = run(search, lambda x: 0.04 if x >= step else 2.0, 15)
    assert found == sorted(found, reverse=True)
    assert step <= found[-1] < step + 0.1 and len(set(found[-3:])) == 1
    assert (
        sum(
            run(search, lambda x: 0.04 if x >= step else 2.0, 1) and search.settled
            for _ in range(20)
        )
        > 15
    )


def test_a_step_that_has_gone_is_tried_again():
    search = ErrorSearch()
    run(search, lambda x: 0.5 if x >= 1 else 2.0, 15)
    assert run(search, lambda x: 0.1, 4)[-1] == 0
