"""Tasks on this machine's threads."""

from concurrent.futures import Future
from typing import Any

from optimeans.crew import Crew
from optimeans.engine import Task
from optimeans.model import Model


class ThreadPool:
    def __init__(self, model: Model, cores: int) -> None:
        self.cores = cores
        self._model, self._crew = model, Crew(cores)

    def submit(self, task: Task, future: Future[Any] | None = None) -> Future[Any]:
        future = future or Future()
        self._crew.post(lambda: task.run(self._model, *task.arguments), future)
        return future

    def close(self) -> None:
        self._crew.dismiss()
