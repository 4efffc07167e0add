"""The evidence of groups and their surprise, against the definition."""

import datetime
import math
import random

import pandas as pd
import pyarrow as pa
import pytest

import gthinker_py as gt


def table(rng, accounts=40):
    """Random acts, and three rings that each act on some items at about one time."""
    rows = [(rng.randrange(accounts), rng.randrange(60), None, rng.randrange(10**5)) for _ in range(150)]
    for _ in range(3):
        ring = rng.sample(range(accounts), 6)
        for _ in range(rng.randint(3, 14)):
            items, time = (
                rng.choice([(rng.randrange(60), None), (None, f"={rng.randrange(30)}")]),
                rng.randrange(10**5),
            )
            rows += [(each, *items, time + rng.randrange(90)) for each in rng.choices(ring, k=8)]
    frame = pd.DataFrame(rows, columns=["user", "shop", "card", "ts"]).astype({"shop": "Int64"})
    return frame.assign(ts=frame.ts + 1_700_000_000)


def by_definition(frame, members, window):
    for kind in ("shop", "card"):
        acts = [
            (user, str(item), ts) for user, item, ts in frame[["user", kind, "ts"]].dropna().itertuples(False)
        ]
        pairs = {(user, item) for user, item, _ in acts}
        for item in {item for _, item in pairs}:
            own = [(user, ts) for user, each, ts in acts if each == item and user in members]
            together = len({u for u, s in own for v, t in own if u != v and abs(s - t) <= window})
            if together:
                first, last = min(ts for _, ts in own), max(ts for _, ts in own)
                holders = sum(each == item for _, each in pairs)
                busy = min(
                    holders,
                    sum(each == item and first - window <= ts <= last + window for _, each, ts in acts),
                )
                chance = sum(
                    min(1, sum(user == member for user, _ in pairs) * busy / len(pairs)) for member in members
                )
                surprise = (
                    together * math.log(together / chance) - (together - chance) if together > chance else 0
                )
                yield (kind, item), (len(dict(own)), holders, chance, first, last, together, surprise)


@pytest.mark.parametrize("seed", range(8))
def test_the_evidence_equals_its_definition(seed):
    frame, window = table(random.Random(seed)), [math.inf, 60, 10, 5000][seed % 4]
    options = {"project": "user", "shared": ["shop", "card"], "time": "ts", "min_shared": 2}
    options |= {"window": window} if window < math.inf else {}
    found = gt.groups(frame, 0.6, 3, order="surprise", **options)
    evidence, surprises = found.evidence().to_pylist(), found.to_dict()["surprise"]
    assert len(found) and sorted(found) == sorted(gt.groups(frame, 0.6, 3, **options))
    assert surprises == sorted(surprises, reverse=True)
    for number, members in enumerate(found, 1):
        true, own = (
            dict(by_definition(frame, members, window)),
            [row for row in evidence if row["group"] == number],
        )
        assert sorted((row["kind"], row["item"]) for row in own) == sorted(true)
        assert [row["surprise"] for row in own] == sorted((row["surprise"] for row in own), reverse=True)
        for row in own:
            times = row["first"].timestamp(), row["last"].timestamp()
            figures = (
                row["members"],
                row["holders"],
                row["expected"],
                *times,
                row.get("together", row["members"]),
            )
            assert (*figures, row["surprise"]) == pytest.approx(
                true[row["kind"], row["item"]], rel=0, abs=1e-6
            )
        wide = sorted(each[-1] for each in true.values() if 2 * each[-2] >= len(members))
        assert surprises[number - 1] == pytest.approx(sum(wide[-10:]))
    assert gt.verify(frame, found, evidence=found.evidence())


OPTIONS = {"project": "user", "shared": ["shop", "card"], "time": "ts", "window": 60, "min_shared": 2}


@pytest.mark.filterwarnings("ignore:.*apostrophe")
@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "jsonl", "parquet"])
def test_verify_reads_every_format_and_sees_another_table(suffix, tmp_path):
    frame, path = table(random.Random(1)), tmp_path / f"evidence.{suffix}"
    found = gt.groups(frame, evidence=path, **OPTIONS)
    assert gt.verify(frame, found, evidence=path)
    later = gt.verify(frame.assign(ts=frame.ts + 1), found, evidence=path)
    assert "has the wrong `" in later.faults[0]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda rows: rows.pop(), "lacks its evidence"),
        (lambda rows: rows.append(rows[0]), "is repeated"),
        (lambda rows: rows[0].update(holders=99), "wrong `holders`"),
        (lambda rows: rows[0].update(last=rows[0]["last"] + datetime.timedelta(seconds=1)), "wrong `last`"),
        (lambda rows: rows.append(rows[0] | {"group": 99}), "which the result lacks"),
    ],
)
def test_verify_finds_a_fault(change, fault):
    found = gt.groups(frame := table(random.Random(1)), **OPTIONS)
    change(rows := found.evidence().to_pylist())
    assert fault in gt.verify(frame, found, evidence=pa.Table.from_pylist(rows)).faults[0]


def test_a_run_of_a_frame_resumes_with_its_evidence(tmp_path):
    frame, path = table(random.Random(2)), tmp_path / "evidence.parquet"
    whole = gt.groups(frame, order="surprise", **OPTIONS)
    gt.groups(frame, order="surprise", evidence=path, run_dir=tmp_path / "run", time_limit=0, **OPTIONS)
    resumed = gt.resume(tmp_path / "run")
    assert resumed.to_dict() == whole.to_dict()
    assert gt.read_result(path).to_arrow().equals(whole.evidence())


def test_the_command_shows_the_strongest_items(gthinker, tmp_path):
    table(random.Random(1)).to_csv(tmp_path / "acts.csv", index=False)
    options = ["--project", "user", "--shared", "shop", "--shared", "card", "--time", "ts", "--window", "1m"]
    shown = gthinker(
        "groups", "acts.csv", *options, "--order", "surprise", "-o", "g.parquet", "--evidence", "e.jsonl"
    )
    best = gt.read_result(tmp_path / "g.parquet").evidence(tmp_path / "acts.csv").to_pylist()[0]
    assert (
        f"{best['kind']} {best['item']} " in shown.stdout
        and f"{best['first']:%Y-%m-%d %H:%M:%S}" in shown.stdout
    )
    assert "evidence agrees" in gthinker("verify", "acts.csv", "g.parquet", "--evidence", "e.jsonl").stdout
    assert "--project" in gthinker("groups", "example:karate", "--order", "surprise", code=2).stderr


@pytest.mark.filterwarnings("ignore::gthinker_py.InputWarning")
@pytest.mark.parametrize(("window", "least"), [({}, 0.7), ({"time": "ts", "window": "1h"}, 0.85)])
def test_the_most_surprising_bitcoin_raters_are_distrusted(shared, window, least):
    ratings = pd.read_csv(shared / "events" / "bitcoin-ratings.csv.gz")
    found = gt.groups(ratings, project="user", shared="item", min_shared=2, order="surprise", **window)
    first, means = [user for group in found for user in group][:50], ratings.groupby("item").rating.mean()
    assert (means.reindex(first) < 0).mean() >= least


@pytest.mark.filterwarnings("ignore:.*would be formulas")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_verify_accepts_values_that_strain_a_format(suffix, tmp_path):
    acts = {"a\r\nb": "1899-12-30 10:00:00", "x" * 200_000: "9999-12-31 23:59:59.9999"}
    rows = pd.DataFrame([(user, *act) for user in range(4) for act in acts.items()], columns=list("uit"))
    path = tmp_path / f"evidence.{suffix}"
    found = gt.groups(rows, project="u", shared="i", time="t", evidence=path)
    assert len(found.evidence()) == 2 and gt.verify(rows, found, evidence=path)
