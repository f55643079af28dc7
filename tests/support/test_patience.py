"""Kernels are taken up once doing without them has cost enough."""

import nbnexact as nbn
from nbnexact.support import compiler


def test_small_jobs_add_up_and_the_user_can_overrule():
    patience, other = compiler.Patience(1.0), compiler.Patience(1.0)
    assert [patience.runs_out(0.4) for _ in range(4)] == [False, False, True, True]
    assert patience.left == 0 and not other.runs_out(0.4) and not compiler.wanted(False)
    nbn.use_compiled(False)
    assert not patience.runs_out(0.4) and other.runs_out(5.0)
    nbn.use_compiled()
    assert patience.runs_out(0.0)


def test_it_lasts_longer_while_the_kernels_would_have_to_be_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "_always", False)
    assert compiler.Patience(1, "steps/compiled/modular.py", 4).left == 5
    (tmp_path / "compiled_0a").mkdir()
    (tmp_path / "compiled_0a" / "modular.expand-201.py311.nbi").touch()
    assert compiler.Patience(1, "steps/compiled/modular.py", 4).left == 1
