"""What `--truth` prints."""

from typing import Any

from .console import counted, say, say_table

FACTS = "known_groups", "known_in_network", "scores"  # for --json

_AS_GIVEN = {"sensitivity": "sensitivity", "ppv": "PPV", "accuracy": "accuracy"}
_IN_NETWORK = {
    "matching_ratio": "matching ratio",
    "matched": "matched",
    "cut_accuracy": "accuracy",
    "composite": "composite",
    "precision": "precision",
    "recall": "recall",
    "f1": "F1",
}


def say_scores(facts: dict[str, Any]) -> None:
    """`facts` includes what `scores_against` gives."""
    scores, in_network = facts["scores"], facts["known_in_network"]
    if "with_fringe" in scores:
        scores = {"groups": scores["sets"], "with fringes": scores["with_fringe"]}
    say(f"\nAgainst {counted(facts['known_groups'], 'known group')}:")
    _say_measures(scores, _AS_GIVEN)
    if in_network:
        say(f"\nAgainst {counted(in_network, 'known group')}, cut to the network:")
        _say_measures(scores, _IN_NETWORK)


def _say_measures(scores: dict[str, dict[str, float]], headings: dict[str, str]) -> None:
    figures = [[name, *(f"{each[measure]:.3f}" for measure in headings)] for name, each in scores.items()]
    say_table([["", *headings.values()], *figures], left=[0])
