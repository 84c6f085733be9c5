"""Feeds a story to tgd a sentence at a time, and backtracks when a reading turns out to be wrong.

    python story_feeder.py

The daemon is at TGD_URL, or on its usual port.
"""

from tgd_client import sync

# Each sentence has its readings, the likeliest first. A reading is a list of facts.
STORY = {
    "Alice got to the station at nine.": {"as stated": ["arrive = @2026-03-02T09:00"]},
    "She bought a ticket.": {
        "after she arrived": ["arrive < buy"],
        "a flashback": ["buy < arrive"],
    },
    "The journey began ten minutes after she arrived.": {"as stated": ["journey.start - arrive = 10m"]},
    "The receipt was dated the evening before.": {
        "as stated": ["buy >= @2026-03-01T18:00", "buy < @2026-03-02T00:00"]
    },
}


def feed(story: sync.Graph, sentences: list[str]) -> bool:
    """Find a reading of each sentence so that all fit, depth first. Failing that, add nothing."""
    if not sentences:
        return True
    sentence, *rest = sentences
    for reading, facts in STORY[sentence].items():
        result = story.add(*facts, note=sentence)
        print(f"{sentence} ({reading})")
        for violation in result.violations:
            others = {fact.note for fact in story.facts(ids=violation.conflict)} - {sentence}
            print("  clashes with:", *sorted(others))
        if result.status == "consistent" and feed(story, rest):
            return True
        story.retract(*result.ids)
        print(f"  taking back: {sentence}")
    return False


def main() -> None:
    with sync.connect() as daemon:
        story = daemon.graph("examples/alice")
        story.drop()
        if not feed(story, list(STORY)):
            raise SystemExit("no reading of the story holds together")
        print("So: buy", story.relation("buy", "journey.start"), "journey.start")


if __name__ == "__main__":
    main()
