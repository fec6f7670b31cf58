import pytest

# A warning that a test does not expect is a fault.
STRICT = pytest.mark.filterwarnings("error::UserWarning")


def columns(runtimes):
    return dict(zip(runtimes.algorithms, runtimes.times.T.tolist(), strict=True))
