"""Writers, readers and subscribers at work while something else does harm. They record a `History`."""

import asyncio
import random
from collections import deque
from contextlib import AsyncExitStack
from itertools import count
from time import monotonic

import tgd_client
from tests.faults.history import Final, History, Listener, Read, Write
from tgd_protocol.changes import assertion

GRAPHS = ("plans/a", "plans/b", "other")
_POINTS = "pqrstu"  # few, so that facts often clash
_WRITERS_A_CONNECTION = 4
_PATIENCE_SECONDS = 60


async def record(urls, harm, seed):
    """Work on the daemons at `urls` until the coroutine function `harm`, given the history, returns."""
    run, turns = _Run(seed), deque(urls)
    async with AsyncExitStack() as stack:

        async def connect(**options):
            turns.rotate()  # so that every daemon has clients
            daemon = tgd_client.connect(list(turns), retry_seconds=_PATIENCE_SECONDS, **options)
            return await stack.enter_async_context(daemon)

        subscriptions = []
        for target, facts, unread in (
            ("plans/a", True, 9999),
            ("other", False, 5),
            ("plans/*", True, 20),
            ("*", False, 9999),
        ):
            subscription = (await connect(max_unread=unread)).subscribe(target, facts=facts)
            subscriptions.append(await stack.enter_async_context(subscription))
            run.history.listeners.append(Listener(target, facts))
        daemons = [await connect() for _ in range(max(2, len(urls)))]
        async with asyncio.TaskGroup() as tasks:
            listening = [
                tasks.create_task(_listen(*each))
                for each in zip(subscriptions, run.history.listeners, strict=True)
            ]
            working = [
                tasks.create_task(run.write(daemon.graph(GRAPHS[number % len(GRAPHS)])))
                for daemon in daemons
                for number in range(_WRITERS_A_CONNECTION)
            ]
            working += [tasks.create_task(run.read(daemon)) for daemon in daemons[: len(urls)]]
            await harm(run.history)
            run.stopping = True
            await asyncio.wait(working)
            await run.finish(daemons[0])
            _, starved = await asyncio.wait(listening, timeout=_PATIENCE_SECONDS)
            for task in starved:  # the checker will say what they lack
                task.cancel()
    return run.history


def killing(server, kills, seed):
    """Harm: SIGKILL at random moments, mostly under load and now and then during recovery."""
    chance = random.Random(seed)

    async def harm(history):
        startup = 0.0
        while history.kills < kills:
            written = len(history.writes)
            while len(history.writes) < written + 5:  # noqa: ASYNC110 (the clients are back at work)
                await asyncio.sleep(0.01)
            await asyncio.sleep(chance.uniform(0, 0.3))
            await server.kill()
            history.kills += 1
            if chance.random() < 0.15 and history.kills < kills:
                await server.launch()
                await asyncio.sleep(startup * chance.uniform(0.6, 1))
                await server.kill()
                history.kills += 1
            began = monotonic()
            await server.start()
            startup = monotonic() - began

    return harm


class _Run:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.history = History()
        self.stopping = False
        self._clock = count()
        self._ids = map("f{}".format, count())

    async def write(self, graph):
        """Retractions make a write that is applied twice fail, or show as a spare revision."""
        chance, mine = random.Random(self.random.random()), []
        while not self.stopping:
            retracted = [
                mine.pop(chance.randrange(len(mine))) for _ in range(len(mine) - chance.randint(0, 3))
            ]
            asserted = {}
            for _ in range(chance.randint(1, 3)):
                a, b = chance.sample(_POINTS, 2)
                asserted[next(self._ids)] = [a, chance.choice(["<", "<=", "!="]), b]
            alerts = {id for id in asserted if chance.random() < 0.3}
            await self._apply(graph, asserted, alerts, retracted)
            mine += asserted
            await asyncio.sleep(chance.choice([0, 0, 0.02]))

    async def read(self, daemon):
        while not self.stopping:
            for name in GRAPHS:
                began = next(self._clock)
                status = await daemon.graph(name).status()
                self.history.reads.append(Read(name, status.revision, began, next(self._clock)))
            await asyncio.sleep(0.01)

    async def finish(self, daemon):
        """A last violation in each graph tells every subscriber where to stop.

        Before it comes each kind of event, which a short run may not have had by chance.
        """
        for name in GRAPHS:
            graph = daemon.graph(name)
            never = ["z", "<", "z"]
            await self._apply(graph, {"held": never, "raised": never}, {"raised"}, [])
            await self._apply(graph, {"mended": ["y", "<", "z"]}, set(), ["held", "raised"])
            await self._apply(graph, {"last": never}, set(), [])
            status, facts = await graph.status(), await graph.facts()
            self.history.finals[name] = Final(
                status.revision,
                status.status,
                [(fact.id, fact.fact) for fact in facts],
                _conflicts(status.violations),
                {fact.id: fact.state for fact in facts if fact.alert},
                _conflicts(status.alerts),
            )

    async def _apply(self, graph, asserted, alerts, retracted):
        changes = [["retract", id] for id in retracted]
        changes += [assertion(id, fact, alert=id in alerts) for id, fact in asserted.items()]
        began = next(self._clock)
        try:
            result = await graph.apply(changes, key=str(began))
        except tgd_client.Unavailable as error:  # the client repeats none that another may have overtaken
            self.history.refusals.append(error.message)
            result = await graph.apply(changes, key=str(began))
        told = (
            result.revision,
            _conflicts(result.violations),
            result.resolved,
            _conflicts(result.alerts),
            result.cleared,
        )
        self.history.writes.append(
            Write(graph.name, asserted, alerts, retracted, *told, began, next(self._clock))
        )


def _conflicts(violations):
    return {violation.fact: violation.conflict for violation in violations}


async def _listen(subscription, listener):
    unfinished = {graph for graph in GRAPHS if listener.follows(graph)}
    statuses = {}
    async for event in subscription:
        listener.events.append(event)
        if event.type == "status":
            statuses[event.graph] = event.status
        elif event.type == "violation" and event.fact == "last":
            unfinished.discard(event.graph)
        if not unfinished and statuses.get(event.graph) == "inconsistent":
            return
