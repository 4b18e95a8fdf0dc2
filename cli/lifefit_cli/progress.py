"""Progress bars, which appear only on a terminal and only once work has taken a while."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_DELAY_SECONDS = 0.6


class ProgressBars:
    def __init__(self, console: Console) -> None:
        self.console = console
        self._work: dict[str, tuple[int, int]] = {}
        self._tasks: dict[str, TaskID] = {}
        self._bars: Progress | None = None
        self._timer: threading.Timer | None = None
        self._lock = threading.RLock()

    def update(self, label: str, done: int, total: int) -> None:
        if not self.console.is_terminal or (total == 1 and label == "groups"):
            return
        with self._lock:
            if done < total:
                self._work[label] = (done, total)
            else:
                self._work.pop(label, None)
            if self._timer is None and self._work:
                self._timer = threading.Timer(_DELAY_SECONDS, self._start)
                self._timer.daemon = True
                self._timer.start()
            self._draw()

    def _start(self) -> None:
        from rich import progress

        with self._lock:
            if self._timer is not threading.current_thread():
                return
            self._bars = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeRemainingColumn(),
                console=self.console,
                transient=True,
                redirect_stdout=False,
                refresh_per_second=5,
            )
            self._draw()
            self._bars.start()

    def _draw(self) -> None:
        if self._bars is None:
            return
        for label in self._tasks.keys() - self._work.keys():
            self._bars.remove_task(self._tasks.pop(label))
        for label, (done, total) in self._work.items():
            if label not in self._tasks:
                self._tasks[label] = self._bars.add_task(label, total=total, completed=done)
            self._bars.update(self._tasks[label], completed=done)

    def stop(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if self._bars is not None:
                self._bars.stop()
            self._timer = self._bars = None
            self._work.clear()
            self._tasks.clear()
