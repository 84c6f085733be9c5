"""The public surface is the one in docs/surface.txt. Run as a module, this prints the listing."""

import asyncio
import dataclasses
import inspect
import re
from pathlib import Path

import aiohttp
import click

import tgd
import tgd_client
import tgd_protocol
from tgd.cli import main
from tgd.cli.terminal import Exit
from tgd.server import Settings, running
from tgd.server.web.routes import HTTP_STATUS
from tgd_protocol.operations import OPERATIONS

LISTING = Path(__file__).parents[1] / "docs" / "surface.txt"
MODULES = (tgd, tgd_protocol, tgd_client, tgd_client.sync)
MADE_BY_USERS = (tgd.Graph, tgd_client.Step, tgd_client.Milestone, tgd_client.Lag, tgd_protocol.Limits)
PROTOCOLS = ("__aenter__", "__aiter__", "__await__", "__bool__", "__enter__", "__iter__")

# One conversation that draws every operation's reply, and every type of event.
CLASH = [["clock", 0], ["assert", "1", "@now <= a"], ["assert", "2", "a < b"], ["assert", "3", "b < a"]]
PIGEONS = [
    *(["assert", f"hole{i}", " or ".join(f"p{i} = @{hole}" for hole in range(9))] for i in range(10)),
    *(["assert", f"apart{i}-{j}", f"p{i} != p{j}"] for i in range(10) for j in range(i)),
]
CONVERSATION = [
    ("hello", {}),
    ("subscribe", {"graph": "*", "facts": True, "watch": {"order": ["a", "b"]}}),
    ("apply", {"graph": "g", "changes": CLASH}),
    ("status", {"graph": "g"}),
    ("relation", {"graph": "g", "pairs": [["a", "b"]]}),
    ("entails", {"graph": "g", "fact": "a <= b"}),
    ("conflict", {"graph": "g", "fact": CLASH[-1][1]}),
    ("bounds", {"graph": "g", "pairs": [["a", "b"]]}),
    *(
        (op, {"graph": "g"})
        for op in ("scenario", "reduction", "frontier", "makespan", "closure", "facts", "timeline")
    ),
    ("choose", {"graph": "g", "options": [[["a < b", 1]]]}),
    ("graphs", {}),
    ("apply", {"graph": "g", "changes": [["assert", "4", "b < a", {"alert": True}]]}),
    ("rollback", {"graph": "g", "to": 0}),
    ("apply", {"graph": "g", "changes": PIGEONS, "budget": 0}),
    ("drop", {"graph": "g"}),
    ("unsubscribe", {"sub": 1}),
]


def signature(name, function):
    """Without annotations, which name internal aliases."""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    text = re.sub(r"Limits\(.*?\)", "Limits()", str(inspect.Signature(parameters)))
    return f"{'async ' * inspect.iscoroutinefunction(function)}{name}{text}"


def attributes(kind):
    """The fields of a dataclass, or else what the constructors set."""
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    constructors = [vars(base).get("__init__") for base in kind.__mro__]
    source = "".join(inspect.getsource(each) for each in constructors if inspect.isfunction(each))
    return re.findall(r"^ +self\.([a-z]\w*)(?::.*)? = ", source, re.MULTILINE)


def describe_class(name, kind):
    bases = [base.__name__ for base in kind.__bases__ if base is not object and base.__name__[0] != "_"]
    yield f"class {name}" + (f"({', '.join(bases)})" if bases else "")
    if kind in MADE_BY_USERS:
        yield "    " + signature("__init__", kind)
    if fields := attributes(kind):
        yield "    fields: " + ", ".join(fields)
    own = {member for base in kind.__mro__ if base.__module__.startswith("tgd") for member in vars(base)}
    for member in sorted(own - set(fields)):
        if (member.startswith("_") and member not in PROTOCOLS) or member.endswith("_wire"):
            continue
        value = getattr(kind, member)
        if isinstance(value, property):
            yield f"    property {member}"
        else:
            yield "    " + (signature(member, value) if callable(value) else f"{member} = {value!r}")


def python_surface():
    homes = {}
    for module in MODULES:
        yield f"\n# Python: {module.__name__}\n"
        for name in sorted(module.__all__):
            value = getattr(module, name)
            if not callable(value):
                yield name
            elif homes.setdefault(value, module) is not module:
                yield f"{name}, from {homes[value].__name__}"
            elif inspect.isclass(value):
                yield from describe_class(name, value)
            else:
                yield signature(name, value)


async def converse():
    """The first reply to each operation, and the frames of events."""
    replies, frames = {}, []
    async with (
        running(Settings(port=0, store="memory", log_level="error")) as url,
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{url}/v1/ws") as socket,
    ):
        for op, fields in CONVERSATION:
            await socket.send_json({"id": op, "op": op, **fields})
            while "id" not in (frame := await socket.receive_json()):
                frames.append(frame)
            assert frame["ok"], frame
            replies.setdefault(op, frame)
    return replies, [frame for frame in frames if "events" in frame]


def keys(fields, without=()):
    """A map's field names, with those of the maps in its lists."""
    return ", ".join(
        f"{name}[{keys(value[0])}]" if value and type(value) is list and type(value[0]) is dict else name
        for name, value in sorted(fields.items())
        if name not in without
    )


def wire_surface():
    replies, frames = asyncio.run(converse())
    yield f"\n# Wire: operations of protocol {tgd_protocol.PROTOCOL}\n"
    for op, operation in sorted(OPERATIONS.items()):
        required, optional = operation.required, operation.optional
        yield f"{op}({', '.join([*required, *(f'{name}?' for name in optional)])})"
        yield f"    -> {keys(replies[op], ('id', 'ok')) or 'nothing'}"
    yield "\n# Wire: events\n"
    yield f"a frame: events, {keys(frames[0], ('events',))}"
    events = {event["type"]: event for frame in reversed(frames) for event in frame["events"]}
    yield from (f"{kind}({keys(event, ('type',))})" for kind, event in sorted(events.items()))
    yield "\n# Wire: error codes, with their HTTP status\n"
    yield from (f"{code} {status}" for code, status in sorted(HTTP_STATUS.items()))
    yield "\n# Wire: limits, with their defaults\n"
    yield from (f"{name} {value}" for name, value in sorted(replies["hello"]["limits"].items()))


def describe_option(option):
    about = option.to_info_dict()
    words = ["/".join(option.opts + option.secondary_opts)]
    if choices := about["type"].get("choices"):
        words.append("|".join(choices))
    if type(about["default"]) in (str, int, float) and about["default"] != "":
        words.append(f"= {about['default']}")
    # The client reads its variables itself, so only the help names them.
    variables = [option.envvar] if option.envvar else re.findall(r"TGD_[A-Z_]+", option.help or "")
    return " ".join(words + [f"${variable}" for variable in variables])


def commands_in(group, prefix=""):
    for name, command in sorted(group.commands.items()):
        yield prefix + name, command
        if isinstance(command, click.Group):
            yield from commands_in(command, f"{prefix}{name} ")


def command_surface():
    yield "\n# Command line\n"
    for name, command in [("", main), *commands_in(main)]:
        context = click.Context(command)
        parameters = command.get_params(context)
        arguments = [each.make_metavar(context) for each in parameters if isinstance(each, click.Argument)]
        yield " ".join(["tgd", name, *arguments]).strip()
        options = [
            each for each in parameters if isinstance(each, click.Option) and "--help" not in each.opts
        ]
        yield from sorted(f"    {describe_option(option)}" for option in options)
    yield "\nexit codes: " + ", ".join(str(code.value) for code in Exit)


def listing():
    title = "The public surface of tgd. compatibility.md says what is promised of it."
    return "\n".join([title, *python_surface(), *wire_surface(), *command_surface()])


def test_the_surface_is_the_listed_one():
    assert listing().splitlines() == LISTING.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    print(listing())
