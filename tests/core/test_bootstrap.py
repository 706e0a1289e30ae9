from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from portsort.core.bootstrap import automatic_block, block_indices, bootstrap_means, stationary_indices


def test_fixed_blocks_run_forward_round_the_circle():
    indices = block_indices(23, 5, np.random.default_rng(0))
    assert len(indices) == 23 and indices.min() >= 0 and indices.max() < 23
    assert (np.delete(np.diff(indices) % 23, [4, 9, 14, 19]) == 1).all()


def test_draws_do_not_run_into_one_another():
    indices = stationary_indices(20, 10, np.random.default_rng(0), draws=4000)
    assert np.mean((indices[1:, 0] - indices[:-1, -1]) % 20 == 1) == pytest.approx(1 / 20, abs=0.015)


def test_blocks_of_one_give_the_plain_bootstrap():
    x = np.random.default_rng(0).standard_normal((50, 2))
    means = bootstrap_means(x, 1, 5050)
    assert means.shape == (5050, 2)
    np.testing.assert_allclose(means.var(axis=0), x.var(axis=0) / 50, rtol=0.08)


@pytest.mark.parametrize("workers", [1, 3])
def test_workers_do_not_change_the_draws(workers):
    x = np.random.default_rng(0).standard_normal((50, 2))
    with ThreadPoolExecutor(workers) as pool:
        np.testing.assert_array_equal(bootstrap_means(x, 3, 450, executor=pool), bootstrap_means(x, 3, 450))
    assert not np.array_equal(bootstrap_means(x, 3, 450, seed=1), bootstrap_means(x, 3, 450))


def test_a_trend_gets_the_longest_block():
    assert automatic_block(np.arange(40.0)[:, None]) == 10


@pytest.mark.parametrize("block", [0, 0.5, 26, np.nan, "auto", True])
def test_bad_blocks(block):
    with pytest.raises(ValueError, match="between 1 and half"):
        bootstrap_means(np.ones((50, 1)), block, 100)
