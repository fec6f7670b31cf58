import pytest

from symsynth.data.reading import read_runtimes


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file. In text, ` | ` ends a line."""

    def read(content, cutoff=None, **options):
        if isinstance(content, str):
            content = (content.replace(" | ", "\n") + "\n").encode()
        path = tmp_path / "times.csv"
        path.write_bytes(content)
        return read_runtimes(path, cutoff, **options)

    return read
