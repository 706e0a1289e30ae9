"""Our loops hold BLAS to one thread, and give the user's setting back."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from portsort.core.parallel import executor_map, thread_map

BLAS = ThreadpoolController().select(user_api="blas")


def blas_threads(_=None):
    return {library["num_threads"] for library in BLAS.info()}


@pytest.fixture(autouse=True)
def two_threads():
    with BLAS.limit(limits=2):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads that can be set")
        yield


def test_overlapping_and_nested_loops_restore_the_setting():
    with ThreadPoolExecutor(3) as pool:
        seen = executor_map(lambda _: thread_map(blas_threads, range(2), 2), range(60), executor=pool)
    assert seen == [[{1}, {1}]] * 60
    assert blas_threads() == {2}


def test_an_error_restores_the_setting():
    with pytest.raises(ZeroDivisionError):
        thread_map(lambda x: 1 / x, [1, 0], 2)
    assert blas_threads() == {2}
