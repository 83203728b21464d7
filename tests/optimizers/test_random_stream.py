import numpy as np
import pytest
from scipy import stats

from arraysynth.optimizers.random_stream import cauchy, normal, other_index, uniform, uniforms
from tests.optimizers.support import stream


def test_the_first_numbers_are_those_of_splitmix64_from_zero():
    known = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    counter = np.zeros(1, dtype=np.uint64)
    assert [uniform(counter) for _ in known] == [(bits >> 11) / 2**53 for bits in known]


def test_a_block_holds_the_numbers_that_single_draws_would_give():
    singly, at_once = stream(), stream()
    assert uniforms(at_once, 3, 7).ravel().tolist() == [uniform(singly) for _ in range(21)]
    assert uniform(at_once) == uniform(singly)


@pytest.mark.parametrize(
    ("draw", "distribution"), [(uniform, "uniform"), (normal, "norm"), (cauchy, "cauchy")]
)
def test_draws_follow_their_distribution(draw, distribution):
    numbers = stream()
    assert stats.kstest([draw(numbers) for _ in range(20_000)], distribution).pvalue > 0.001


def test_other_index_reaches_every_index_but_those_excluded():
    numbers = stream()
    assert {other_index(numbers, 6, 0, 2, 3) for _ in range(200)} == {1, 4, 5}
