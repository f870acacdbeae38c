from numba.core import caching

from windage.simulate import dfig


def test_the_loop_compiles_where_numba_has_no_folder_for_its_cache(monkeypatch):
    def read_only(self):
        raise PermissionError(13, "Read-only file system")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    assert dfig._compiled.__wrapped__().stats.cache_path is None
