import time

import looppair
from looppair.bench import isolation
from looppair.search.options import Options


def test_a_compilation_is_not_taken_for_a_hang(monkeypatch):
    def compiles_slowly(plant):
        from numba.core import event

        with event.trigger_event("numba:compile", {"dispatcher": type("Slow", (), {"py_func": time.sleep})}):
            time.sleep(2.5)
        return [(0, 1)]

    monkeypatch.setattr(isolation, "_OVERRUN_SECONDS", 1)
    answer, _ = isolation.run_isolated(compiles_slowly, looppair.read("wood-berry"), Options(time_limit=1))
    assert answer.status == "feasible"
