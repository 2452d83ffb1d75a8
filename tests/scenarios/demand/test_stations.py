import pytest

from railtide.sim.data.network import Station
from railtide.sim.errors import InputError
from support.demand import metro, read_text, totals

HEADER = "origin,destination,hour,trips\n"


def read_with_aliases(folder, aliases, origin, *scenario):
    (folder / "aliases.csv").write_text(aliases, encoding="utf-8")
    return read_text(folder, f"{HEADER}{origin},D,7,1", *scenario, aliases=folder / "aliases.csv")


@pytest.mark.parametrize(
    "aliases",
    [
        "alias,station\nMarket,C",
        'name,alt\n"Cedar, Old Town",MARKET',
        "alt_name;name\nMarket;Cedar, Old Town\nX;Y",
        "Market,Cedar, Old Town",
        "Market,Old Market\nBazaar,Old Market\nC,Bazaar\nBazaar,Market",
        "alias,station,why\nMarket,C,renamed\nPier,D,renamed",
        "C,Bazaar,Market",
    ],
)
def test_alias_files(tmp_path, aliases):
    assert totals(read_with_aliases(tmp_path, aliases, "Market")) == {"CD": 1}


def test_an_exact_match_beats_an_alias(tmp_path):
    assert totals(read_with_aliases(tmp_path, "Alder,B", "Alder")) == {"AD": 1}


def test_an_alias_to_nowhere_is_shown(tmp_path):
    with pytest.raises(InputError, match=r'nor "Aldr", its alias. Did you mean "Alder"'):
        read_with_aliases(tmp_path, "Market,Aldr", "Market")


def test_a_shared_word_is_a_near_match(tmp_path):
    with pytest.raises(InputError, match='Did you mean "Cedar, Old Town"'):
        read_text(tmp_path, HEADER + "Cedar Interchange,B,7,1")


def test_other_names_and_punctuation(tmp_path):
    result = read_text(tmp_path, HEADER + "a_north,Cedar Old-Town,7,1", station_names={"A_NORTH": 0})
    assert totals(result) == {"AC": 1}


def test_a_shared_name_is_ambiguous_until_an_alias_settles_it(tmp_path):
    scenario = metro([Station("A", "Canal St"), Station("B", "Canal St"), Station("D")])
    with pytest.raises(InputError, match=r'row 2: "canal st" \(1 passenger\) is ambiguous.*"A".*"B"'):
        read_text(tmp_path, HEADER + "canal st,D,7,1", scenario, skip_unknown=True)
    assert totals(read_with_aliases(tmp_path, "Canal St,B", "Canal St", scenario), scenario) == {"BD": 1}


def test_unknown_names_are_listed_at_once(tmp_path):
    text = HEADER + "A,B,7,1\nAldar,B,7,200\nAldar,Zoo,7,12\nZoo,Zoo,7,0.5\nEmpty,B,7,0"
    with pytest.raises(InputError) as caught:
        read_text(tmp_path, text)
    assert str(caught.value).replace(str(tmp_path / "demand.csv"), "demand.csv").splitlines() == [
        'demand.csv, row 3: no station is called "Aldar" (212 passengers). Did you mean "Alder"?',
        'demand.csv, row 4: no station is called "Zoo" (12.5 passengers).',
        "List other names in --aliases, or drop such rows (212.5 passengers) with --skip-unknown.",
    ]
    result = read_text(tmp_path, text, skip_unknown=True)
    assert (result.kept, result.dropped) == (1, {"at an unknown station": 212.5})


def test_an_unknown_name_is_no_total_for_having_that_word(tmp_path):
    with pytest.raises(InputError, match="Total Arena"):
        read_text(tmp_path, HEADER + "Total Arena,B,7,1\nA,B,7,1\nA Total,,,1")


STREETS = metro(
    [
        Station("A", "Alder Road Underground Station"),
        Station("B", "5 Av & 42 St"),
        Station("C", "板橋"),
        Station("D", "Broadway"),
    ]
)


@pytest.mark.parametrize(
    ("name", "station"),
    [
        ("ALDER RD", "A"),
        ("11-Alder Rd.", "A"),
        ("(NS4) Alder Road", "A"),
        ("Alder Rd (Red)", "A"),
        ("5th Avenue and 42nd Street", "B"),
        ("BL板橋", "C"),
        ("板橋站", "C"),
        ("NS1/EW24", "C"),
    ],
)
def test_looser_spellings_are_matched_and_noted(tmp_path, name, station):
    result = read_text(tmp_path, f"{HEADER}{name},D,7,1", STREETS, station_names={"EW24": 2})
    assert totals(result, STREETS) == {f"{station}D": 1}
    assert f"another spelling: {name} as" in " ".join(result.notes)


@pytest.mark.parametrize("names", [["168 Broadway"], ["Alder Avenue"], ["Broadway (G)", "Broadway (N)"]])
def test_names_that_may_be_other_stations_are_not_matched(tmp_path, names):
    with pytest.raises(InputError, match="no station is called"):
        read_text(tmp_path, HEADER + "".join(f"{name},B,7,1\n" for name in names), STREETS)


def test_an_alias_is_matched_as_any_other_name_is(tmp_path):
    assert totals(read_with_aliases(tmp_path, "code,name\nA.L.,Al-der", "AL")) == {"AD": 1}
