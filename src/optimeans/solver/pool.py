"""Where tasks run."""

import threading
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any

from optimeans.engine import Task
from optimeans.model import Model


class ThreadPool:
    """Runs tasks on daemon threads, so that one still compiling never delays an exit."""

    def __init__(self, model: Model, cores: int) -> None:
        self.cores = cores
        self._model = model
        self._queue: SimpleQueue[tuple[Task, Future[Any]] | None] = SimpleQueue()
        for _ in range(cores):
            threading.Thread(target=self._work, name="optimeans", daemon=True).start()

    def submit(self, task: Task, future: Future[Any] | None = None) -> Future[Any]:
        future = future or Future()
        self._queue.put((task, future))
        return future

    def close(self) -> None:
        for _ in range(self.cores):
            self._queue.put(None)

    def _work(self) -> None:
        while (entry := self._queue.get()) is not None:
            task, future = entry
            try:
                future.set_result(task.run(self._model, *task.arguments))
            except BaseException as error:  # raised again on the solver's thread
                future.set_exception(error)
