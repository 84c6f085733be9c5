"""Real annotations, end to end: one client streams them in while another listens."""

import csv

import tgd_client
from tgd import formats
from tgd_protocol import to_structured


async def test_a_subscriber_hears_of_just_the_inconsistent_documents(daemon_url, shared_data):
    rows = csv.DictReader((shared_data / "expected.tsv").read_text().splitlines(), delimiter="\t")
    rows = [row for row in rows if row["file"].startswith(("timeml/platinum/", "timeml/aquaint/"))]
    inconsistent = {row["graph"] for row in rows if row["status"] == "inconsistent"}
    assert (len(rows), len(inconsistent)) == (93, 26)

    async with (
        tgd_client.connect(daemon_url) as writer,
        tgd_client.connect(daemon_url) as listener,
        listener.subscribe("*") as events,
    ):

        async def heard():
            """Every event so far: those before a marker that is written last."""
            marker = await writer.graph("marker").add("p < p")
            found = []
            async for event in events:
                if event.graph != "marker":
                    found.append(event)
                elif event.revision == marker.revision:
                    return found
            raise AssertionError("the subscription ended")

        for row in rows:
            (document,) = formats.read(shared_data / row["file"])
            async with writer.graph(document.graph).stream() as stream:
                for entry in document.entries:
                    await stream.add(to_structured(entry.fact), id=entry.id)

        held = {(event.graph, event.fact) for event in await heard() if event.type == "violation"}
        assert {graph for graph, _ in held} == inconsistent

        for graph, id in sorted(held):
            await writer.graph(graph).retract(id)
        later = await heard()
        assert {(event.graph, event.fact) for event in later if event.type == "resolved"} == held
        statuses = [(event.graph, event.status) for event in later if event.type == "status"]
        assert sorted(statuses) == [(graph, "consistent") for graph in sorted(inconsistent)]
