from pathlib import Path

import pytest

from tests.jobs.support import SMALL, command, quick_run, strict_json


def study(*flags):
    result = command("tolerance", "out", "--arrays", 20, "--json", *flags)
    assert result.status == 0, result.err
    return strict_json(result.out)


def test_a_study_repeats_with_its_seed_and_reads_units():
    run = quick_run(frequency="29.9792458 GHz")
    first = study("--amplitude", "2 dB", "--phase", "9°", "--position", "0.1mm", "--dead", "2%")
    assert list(first["errors"].values()) == pytest.approx([2, 9, 0.01, 0.02])
    assert first == strict_json(Path("out/tolerance.json").read_text())
    assert Path("out/tolerance.png").read_bytes().startswith(b"\x89PNG")
    margins = first["margin_db"]
    assert margins["nominal"] == pytest.approx(run.best.verdict.margin_db)
    assert margins["percentiles"]["1"] < margins["percentiles"]["50"] < margins["nominal"]
    assert first["share_meeting_mask"] == margins["share"] and first["null_margin_db"] is None
    plain = ("--amplitude", 2, "--phase", 9, "--position", 0.01, "--dead", 0.02)
    assert study(*plain)["margin_db"]["percentiles"] == pytest.approx(margins["percentiles"])
    assert study(*plain, "--seed", 2)["margin_db"]["percentiles"] != margins["percentiles"]


def test_no_error_leaves_every_array_as_designed_and_all_dead_leaves_none():
    assert quick_run().best.verdict.meets_spec
    exact = study("--phase", 0)
    assert set(exact["margin_db"]["percentiles"].values()) == {exact["margin_db"]["nominal"]}
    assert (exact["share_meeting_mask"], study("--dead", "100%")["share_meeting_mask"]) == (1, 0)


def test_the_table_has_a_row_for_each_kind_of_limit():
    flat_top = {"shape": {"theta": [-5, 5], "ripple_db": 3}, "nulls": {"theta": 60, "max_db": -9}}
    quick_run(mask=[SMALL["mask"] | {"max_pointing_error": 1}, flat_top])
    result = command("tolerance", "out", "--arrays", 5, "--out", "study")
    first_words = {line.split()[0] for line in result.out.splitlines() if line}
    assert (
        first_words > {"Sidelobes", "Nulls", "Ripple", "Pointing"}
        and "amplitude 0.5 dB" in result.out
    )
    assert max(map(len, result.out.splitlines())) <= 80
    assert Path("study/tolerance.png").exists() and not Path("out/tolerance.png").exists()


def test_bad_flags_are_refused_by_name_and_nothing_is_written():
    quick_run()
    for flags, words in [
        (("--dead", 2), "write 2% or 0.02"),
        (("--phase", -1), "--phase must be from 0"),
        (("--phase", "nan"), "--phase: expected a number"),
        (("--amplitude", "0,5"), "comma"),
        (("--position", "1 mm"), "'frequency'"),
        (("--arrays", 0), "--arrays must be"),
        (("--arrays", 10**9), "--arrays must be"),
        (("--seed", -1), "--seed"),
        (("--algorithm", "dee"), "Did you mean 'de'"),
        (("--out", "small.yaml"), "is a file"),
    ]:
        result = command("tolerance", "out", *flags)
        assert result.status == 2 and words in result.err, flags
    assert not list(Path().rglob("tolerance.*"))
