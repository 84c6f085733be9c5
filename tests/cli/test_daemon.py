import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import tgd_client
from tests.client.threaded import threaded_daemon


@contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "tgd", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_load_then_mend(run, url):
    assert run("load good.tg loop.tg").exit_code == 1
    assert run("status").stdout == "good: consistent at revision 1\nloop: inconsistent at revision 1\n"
    for line in ("status loop", "why loop loop:6", "why loop 'd < a'"):
        assert "d < a  loop.tg:6  <- held" in run(line).stdout
    result = run("retract loop 'c>b'")
    assert result.exit_code == 0
    assert "retracted loop:5" in result.stdout and "loop:6 is no longer held" in result.stdout


def test_loading_again(run, url):
    for _ in range(2):
        assert json.loads(run("load good.tg --prefix s/ --json").stdout)["revision"] == 1
    Path("good.tg").write_text("wake after breakfast\n")
    refused = run("load good.tg --prefix s/")
    assert refused.exit_code == 2 and "good.tg:1: " in refused.stderr and "--replace" in refused.stderr
    assert run("load good.tg --graph s/good --replace").exit_code == 0
    assert run("ask s/good wake breakfast").stdout == "wake after breakfast\n"
    assert json.loads(run("status s/good --json").stdout)["counts"]["facts"] == 1


def test_nothing_is_loaded_beside_a_bad_file(run, url):
    assert run("load good.tg absent.tg").exit_code == 2
    assert run("load good.tg loop.tg --graph one").exit_code == 2
    assert run("status").stdout == "no graphs yet\n"


def test_a_file_larger_than_a_request(run):
    Path("long.tg").write_text("".join(f"p{i} < p{i + 1}\n" for i in range(200)))
    with threaded_daemon(limits=tgd_client.Limits(changes=30, frame_bytes=1500)) as url:
        assert run(f"load long.tg --url {url}").exit_code == 0
        assert run(f"ask long p0 p200 --url {url}").stdout == "p0 < p200\n"


def test_a_large_file_that_is_refused_part_way_is_taken_back(run):
    Path("long.tg").write_text("".join(f"p{i} < p{i + 1}\n" for i in range(100)) + "p0 before X\n")
    with threaded_daemon(limits=tgd_client.Limits(changes=30)) as url:
        run(f"add long 'a < b' --url {url}")
        assert "it was not loaded" in run(f"load long.tg --url {url}").stderr
        assert json.loads(run(f"status long --json --url {url}").stdout)["counts"]["facts"] == 1


def test_ask_and_why(run, url):
    run("load good.tg")
    assert run("ask good wake commute").stdout == "wake before commute\n"
    assert run("ask good wake before commute").exit_code == 0
    no = run("ask good 'commute before wake'")
    assert no.exit_code == 1 and "what is known is commute after wake" in no.stdout
    assert "mentions 'lunch'" in run("ask good wake lunch").stderr
    assert run("why good commute wake").stdout.splitlines() == [
        "yes: commute after wake follows from 2 facts:",
        "    good:1  wake before breakfast    good.tg:1",
        "    good:2  breakfast meets commute  good.tg:2",
    ]
    assert sorted(json.loads(run("why good 'wake b commute' --json").stdout)["because"]) == [
        "good:1",
        "good:2",
    ]


def test_add(run, url):
    assert run("add g 'a < b' --id guess").exit_code == 0
    for flag in ("--reject", "--dry-run"):
        result = run(f"add g 'b < a' {flag}")
        assert result.exit_code == 1 and "b < a  <- held" in result.stdout
    assert run("add g 'a <'").exit_code == 2
    result = json.loads(run("add g 'b < a' --priority 1 --json").stdout)
    assert (result["revision"], result["violations"][0]["fact"], len(result["ids"])) == (2, "guess", 1)


def test_retracting_by_text_does_not_choose_among_equals(run, url):
    run("add g 'A.end < b' 'A.end < b'")
    assert "--all" in run("retract g 'A.end < b'").stderr
    assert run("retract g 'A.end < b' --all").stdout.count("retracted") == 2
    assert run("retract g 'A.end < b'").exit_code == 2


def test_no_daemon_and_a_port_in_use(run):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        result = run(f"status --url {address}")
        assert result.exit_code == 2 and "tgd serve" in result.stderr
        reserved.listen()
        with started("serve", "--listen", address, "--store", "memory") as second:
            assert second.wait() == 2 and "cannot listen" in second.stderr.read()


def test_serve_and_watch(run):
    with started("serve", "--listen", "127.0.0.1:0", "--store", "memory") as daemon:
        url = daemon.stdout.readline().removeprefix("tgd listening on ").strip()
        assert url, daemon.stderr.read()  # an empty --url would mean the default address
        with started("watch", "--url", url) as plain, started("watch", "--json", "--url", url) as lines:
            assert plain.stderr.readline() == lines.stderr.readline() == "watching *\n"
            run(f"load loop.tg --url {url}")
            shown = [plain.stdout.readline() for _ in range(8)]
            assert "loop.tg:6  <- held" in shown[5] and shown[7] == "loop r1: inconsistent\n"
            event = json.loads(lines.stdout.readline())
            assert (event["type"], event["graph"], event["fact"]) == ("violation", "loop", "loop:6")
            daemon.send_signal(signal.SIGTERM)
            assert plain.wait() == 2 and "lost the connection" in plain.stderr.read()


def test_demo(run):
    result = run("demo")
    assert result.exit_code == 0
    for expected in ("wake before commute", "s3 is held", "p3 is held", "plan r5: consistent"):
        assert expected in result.stdout
    assert "deadline of board is held" in result.stdout and "can no longer make the" in result.stdout


def test_a_file_is_the_same_by_any_path(run, url, tmp_path):
    for path in ("good.tg", "./good.tg", tmp_path / "good.tg"):
        assert json.loads(run(f"load {path} --json").stdout)["revision"] == 1


def test_a_fact_is_found_by_its_converse(run, url):
    run("load good.tg")
    assert run("retract good 'breakfast before wake'").exit_code == 2
    assert "retracted good:1" in run("retract good 'breakfast after wake'").stdout


def test_a_dry_run_says_what_would_be(run, url):
    assert "g: would be inconsistent" in run("add g 'a < a' --dry-run").stdout


def test_asking_names_what_is_unknown(run, url):
    run("add h 'a < b'")
    result = run("ask h 'a < zz'")
    assert result.exit_code == 1 and "no live fact of h mentions 'zz'" in result.stdout
