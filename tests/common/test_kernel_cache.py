"""A damaged kernel cache is rebuilt."""

import runpy

import numba
import pytest

SOURCE = """
from optimeans.common.jit import kernel

@kernel
def double(x):
    return 2 * x
"""
DAMAGE = {
    "emptied": lambda stored: b"",
    "cut short": lambda stored: stored[: len(stored) // 2],
    "zeroed": lambda stored: stored[:100] + bytes(len(stored) - 200) + stored[-100:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_stored(tmp_path, monkeypatch, suffix, damage):
    def is_loaded_from_the_cache():
        double = runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["double"]
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "doubling.py").write_text(SOURCE)
    assert not is_loaded_from_the_cache()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [is_loaded_from_the_cache(), is_loaded_from_the_cache()] == [False, True]
