import subprocess
import sys

import pytest

from nbnexact.support import deferred


def test_a_stand_in_reads_and_writes_its_module(tmp_path, monkeypatch):
    (tmp_path / "parcel").mkdir()
    (tmp_path / "parcel" / "item.py").write_text("value = 1")
    monkeypatch.syspath_prepend(tmp_path)
    item = deferred.modules_of("parcel")("item")
    assert "parcel.item" not in sys.modules and item.value == 1
    item.value = 2
    assert sys.modules.pop("parcel.item").value == 2
    with pytest.raises(AttributeError, match="absent"):
        deferred.modules_of("parcel")("absent")


def test_a_rational_mean_loads_no_other_engine():
    job = "nbn.example('fourre_baurain').noisy('1/9').sojourn(0).mean()"
    script = f"import sys, nbnexact as nbn; {job}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "engines.exact.rational" in loaded
    assert not any(
        f"engines.{name}" in loaded for name in ("exact.series", "floats.engine", "survival.", "local.")
    )
