"""Tasks of unequal cost, handed to whichever rank is free."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from fedmn.parallel.ranks import Ranks

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.005


def on_demand(
    ranks: Ranks, tasks: Iterable[Task], work: Callable[[Task], Result]
) -> Iterator[tuple[Task, Result]]:
    """Yield each of the root's tasks with its result, on the root, in the order of completion.

    All ranks must exhaust the iterator. The root works too, in a thread, so that no core idles.
    """
    if ranks.size == 1:
        yield from ((task, work(task)) for task in tasks)
    elif ranks.is_root:
        yield from _deal(ranks, deque(tasks), work)
    else:
        while message := ranks.communicator.recv(source=0):
            ranks.communicator.send((ranks.rank, message[0], work(message[0])), dest=0)


def _deal(
    ranks: Ranks, waiting: deque[Task], work: Callable[[Task], Result]
) -> Iterator[tuple[Task, Result]]:
    own: SimpleQueue[Any] = SimpleQueue()

    def work_here(task: Task) -> None:
        try:
            own.put((0, task, work(task)))
        except BaseException as error:
            own.put(error)

    def hand_to(rank: int) -> bool:
        message = [waiting.popleft()] if waiting else []
        if rank:
            ranks.communicator.send(message, dest=rank)
        elif message:
            Thread(target=work_here, args=message, daemon=True).start()
        return bool(message)

    busy = sum(hand_to(rank) for rank in range(ranks.size))
    while busy:
        try:
            arrived = ranks.communicator.iprobe()
            answer = ranks.communicator.recv() if arrived else own.get(timeout=_POLL_SECONDS)
        except Empty:
            continue
        if isinstance(answer, BaseException):
            raise answer
        rank, task, result = answer
        busy += hand_to(rank) - 1
        yield task, result
