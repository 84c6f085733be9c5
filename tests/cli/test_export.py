from pathlib import Path

import msgpack

import tgd_client


def test_export_and_load_keep_ids_priorities_notes_and_ranking(run, url):
    with tgd_client.sync.connect() as daemon:
        graph = daemon.graph("plans/é")
        graph.add("a < b", id="z", note={"by": "\u2028é", "file": "x", "line": 1})
        graph.add("b < a", id="y")
        graph.add("c < d", id="guess", priority=-0.1, note={1: b"\xff", "at": msgpack.Timestamp(5, 1)})
        graph.add("d < c", id="seen", priority=2, note=False)
        graph.apply([["retract", "z"], ["assert", "z", '"a" < b']])
        graph.rollback(4)
        daemon.graph("plans/other").add("A before B")
        Path("out.jsonl").write_text(run("export 'plans/*'").stdout)
        for _ in range(2):
            assert run("load out.jsonl --prefix copy/").exit_code == 1
        for name in ("plans/é", "plans/other"):
            assert daemon.graph(f"copy/{name}").facts() == daemon.graph(name).facts()
        assert [fact.state for fact in daemon.graph("copy/plans/é").facts()] == [
            "active",
            "held",
            "held",
            "active",
        ]
    assert "several graphs" in run("load out.jsonl --graph one").stderr
    assert run("convert out.jsonl --to jsonl").stdout == Path("out.jsonl").read_text()
    assert "b < a  out.jsonl:3  <- held" in run("check out.jsonl").stdout


def test_a_graph_that_was_never_written_is_no_empty_export(run, url):
    result = run("export typo")
    assert result.exit_code == 2 and "no graph 'typo'" in result.stderr


def test_nor_is_a_graph_that_was_dropped(run, url):
    with tgd_client.sync.connect() as daemon:
        for name in ("plan", "plan2"):
            daemon.graph(name).add("a < b", id="f")
        daemon.graph("plan").drop()
        daemon.graph("plan2").retract("f")
    dropped, emptied = run("export plan"), run("export plan2")
    assert dropped.exit_code == 2 and "no graph 'plan'" in dropped.stderr
    assert emptied.exit_code == 0 and "has no facts" in emptied.stderr
