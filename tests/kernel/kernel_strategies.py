"""Settings that force small inputs down the paths that large ones take."""

import pytest

from small_limits import OF_THE_KERNEL, lower


@pytest.fixture(params=["usual sizes", "tiny tasks on three threads"])
def any_task_size(request, monkeypatch):
    if request.param != "usual sizes":
        lower(monkeypatch, OF_THE_KERNEL)
