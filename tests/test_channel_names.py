"""The one matcher for the names of channels."""

import random

import pytest

from bci.channel_names import about_matches, bare_name, match_names, match_renamed, namings_of
from bci.errors import InputError


@pytest.mark.parametrize(
    ("one", "other"),
    [
        *(("G1", each) for each in ("g01", "POL G1", "EEG G 01-REF", "G_1", "G-1", "G1..", "G1\0")),
        *(("G1", each) for each in ("EEG G1 - Ref", "G1 (Ref)", "G1/REF", "G1-AVG", "ECoG G001")),
        *(("A'1", each) for each in ("A\u20191", "a\u2032 01", "POL A\u00b41", "EEG A`1-Ref")),
        ("A''1", "A\u20331"),
        ("Gé1", "GE\u03011"),
        ("G1-G2", "EEG G01-Ref-EEG G02-Ref"),
        ("G1-G2", "POL G1 - POL G2"),
        ("ECOG_R1", "ECOGR1"),
        ("EEG 001", "EEG1"),
        ("POL1", "POL 01"),
        ("Fc5.", "EEG FC5-LE"),
        ("EEG LE", "le"),
    ],
)
def test_spellings_of_one_contact_match_both_ways(one, other):
    assert match_names([one], ["Z9", other], "") == {one: other}
    assert match_names([other], [one, "Z9"], "") == {other: one}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        *(("G1", each) for each in ("G1-G2", "G1-2", "G10", "G11", "GA1", "G1a", "1", "EMG G1")),
        *(("A1", each) for each in ("A'1", "A1'", "POL $A1", "Fp1-A1")),
        ("A'1", "A''1"),
        ("G1-G2", "G2-G1"),
        ("G1-2", "G12"),
        ("MKR+", "MKR-"),
        ("ECOG_RIGHT_0", "LFP_RIGHT_0"),
        ("POL1", "1"),
        ("-", "."),
    ],
)
def test_other_contacts_do_not_match(one, other):
    assert match_names([one], [other], "") == match_names([other], [one], "") == {}


def test_two_candidates_stop_it_unless_one_is_exact():
    with pytest.raises(InputError, match=r"'G1' in the model.*POL G1, g01"):
        match_names(["G1"], ["POL G1", "g01"], "the model")
    with pytest.raises(InputError, match="Both 'g1' and 'G01'"):
        match_names(["g1", "G01"], ["G1"], "the model")
    assert match_names(["G1", "g1"], ["POL G1", "G1"], "") == {"G1": "G1", "g1": "POL G1"}


def respelt(rng, stem, number):
    prefix = rng.choice(["", "POL ", "EEG ", "eeg_", "SEEG "])
    stem = rng.choice([str.upper, str.lower, str])(stem).replace("'", rng.choice("'\u2019\u2032"))
    digits = str(number).zfill(rng.randint(1, 3))
    suffix = rng.choice(["", "-Ref", "-REF", " ref", "-LE", "-AV", ".", "  "])
    return f"{prefix}{stem}{rng.choice(['', ' ', '_', '-'])}{digits}{suffix}"


@pytest.mark.parametrize("seed", range(30))
def test_any_two_exports_of_a_montage_match_one_to_one(seed):
    rng = random.Random(seed)
    stems = ["A", "A'", "A''", "AR", "LE", "REF", "G", "GA", "STI", "Gé", "L_HIP", "POLE", "AV"]
    contacts = rng.sample([(stem, n) for stem in stems for n in range(22)], 120)
    ours = {each: respelt(rng, *each) for each in contacts[:100]}
    theirs = {each: respelt(rng, *each) for each in contacts[20:]}
    offered = rng.sample(list(theirs.values()), len(theirs))
    expected = {ours[each]: theirs[each] for each in contacts[20:100]}
    assert match_names(ours.values(), offered, "") == expected
    assert all(bare_name(bare_name(name)) == bare_name(name) for name in offered)


def test_the_naming_that_fits_most_counts_and_the_other_fills_in():
    shifted = namings_of(["G2", "G3", "EMG1"], {"G2": "G1", "G3": "G2", "EMG1": "C9"})
    assert match_renamed(["G1", "G2"], shifted, "") == {"G1": "G2", "G2": "G3"}
    assert match_renamed(["G2", "G3", "c09"], shifted, "") == {
        "G2": "G2",
        "G3": "G3",
        "c09": "EMG1",
    }


def test_only_other_spellings_are_mentioned():
    assert about_matches({"G1": "G1"}, "the model") == []
    assert "G1 is POL G1" in about_matches({"G1": "POL G1"}, "the model")[0]
