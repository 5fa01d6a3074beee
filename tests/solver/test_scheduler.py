"""Who gets the cores, on engines that only count their turns."""

import numpy as np

from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.options import Options
from optimeans.solver.race import Race
from optimeans.solver.scheduler import Scheduler


class Counting(Engine):
    def __init__(self, name, turns, log, share=1.0, head_start=0.0):
        self.name, self.turns, self.log = name, turns, log
        self.share, self.head_start = share, head_start

    def promise(self, standing):
        return self.share

    def next_task(self, best, free_cores):
        self.turns -= 1
        return Task(lambda _: None) if self.turns >= 0 else None

    def absorb(self, outcome):
        self.log.append(self.name)
        return Report(0.1)


def run(*engines):
    model = build_model(Problem.checked(np.eye(4), 2))
    scheduler = Scheduler(model, Request(), roster=[lambda *_, e=e: e for e in engines])
    Race(model, scheduler, Options(n_jobs=1), Clock(np.inf)).run()


def test_a_head_start_keeps_later_provers_waiting():
    log = []
    run(Counting("a", 4, log, head_start=0.25), Counting("b", 4, log))
    assert "".join(log) == "aaabbbab"


def test_no_engine_waits_for_one_that_has_no_work_left():
    log = []
    run(Counting("a", 2, log, head_start=9), Counting("b", 1, log), Counting("c", 1, log, None))
    assert "".join(log) == "aabc"


def test_a_search_without_end_does_not_keep_an_engine_waiting():
    class Patient(Counting):
        def promise(self, standing):
            return None if standing.waited < 9 else 1.0

    class Searching(Counting):
        proves = False

        def absorb(self, outcome):
            return super().absorb(outcome)._replace(partitions=[np.arange(4) % 2])

    log = []
    run(Searching("s", 20, log), Counting("a", 2, log, head_start=9), Patient("b", 1, log))
    assert log.index("b") < 10


def test_a_gap_that_falls_fast_earns_more_than_one_that_stands():
    def share(halfway):
        standing = Standing(Incumbent(np.zeros(1), 100.0), 10.0, 30.0, 99.0, (halfway, 99.0))
        return standing.share_by_gap(90.0, grace=0.1)

    assert share(halfway=89.0) < 0.1 < share(halfway=50.0) == 1


def test_a_close_bound_from_before_does_not_end_a_race_that_has_no_search():
    model = build_model(Problem.checked(np.arange(6.0)[:, None], 2))
    engine = Counting("exact", 3, log := [])
    engine.proves = False
    scheduler = Scheduler(model, Request(), roster=[lambda *_: engine])
    race = Race(model, scheduler, Options(n_jobs=1), Clock(np.inf))
    race.offer(np.arange(6) // 3)
    race.known_bound = race.best.cost * (1 - 1e-7)
    race.run()
    assert log == ["exact"] * 3
