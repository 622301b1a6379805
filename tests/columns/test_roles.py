"""Each column's role, from its name and its values together."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from oedpm.columns.roles import Role
from tests.tabular.surveys import planned

N = 300
RANDOM = np.random.default_rng(2)
MEASURE = RANDOM.normal(size=N).round(3)


def whole(values):
    return np.abs(values).round().astype(np.int64)


def packed(form):
    return [int((dt.date(2021, 1, 1) + dt.timedelta(int(day))).strftime(form)) for day in SCATTERED % 900]


SCATTERED = RANDOM.permutation(6000)[:N] + 1
COUNTS = whole(RANDOM.exponential(12, N))
BELL = whole(RANDOM.normal(60, 20, N))
AMOUNTS = whole(RANDOM.lognormal(10, 0.6, N))
FEW = RANDOM.integers(1, 6, N)
GROUPS = RANDOM.integers(1, 57, N)
SERIAL_DAYS = SCATTERED + 40_000
EPOCH = SCATTERED * 50_000 + 1_300_000_000
PHONES = SCATTERED * 997 + 4_150_000_000
ZIPS = RANDOM.choice(SCATTERED[:80] * 15 + 1000, N)
SERIES = np.concatenate(
    [start + np.arange(N // 6) for start in (2_600, 17_400, 19_000, 110_000, 347_000, 3_101_000)]
)


def role_of(name, cells, *, first=False):
    """The role, and whether a note names the column."""
    columns = {name: cells, "measure": MEASURE[: len(cells)]}
    plan, notes = planned(columns if first else dict(reversed(columns.items())))
    own = plan.all_columns[0 if first else 1]
    return plan.roles[own], f": {own}." in notes


def cases(*groups):
    return [pytest.param(name, cells, id=name) for names, cells in groups for name in names.split(",")]


@pytest.mark.parametrize(
    ("name", "cells"),
    cases(
        ("sales_to_date,Revenue to date,milesToDate,spend_year_to_date,profit_since_date", SERIAL_DAYS),
        ("bytes_per_day,cpu_time,bytes_at_peak,elapsed_time,views_per_date,market_cap", EPOCH),
        ("minutes_on_phone,Hours on Phone,phone,mobile,fax,zip,time_on_phone,calls_by_id", BELL),
        ("orders_per_customer_id,n_sku,unique_id,num_zip,lines_of_code,no_of_tickets,id_count", COUNTS),
        ("number_of_stores,days_since_date,zip_population,postal_rate,education_num", COUNTS % 16),
        ("price_index,paid,liquid,ticket_price,store_sales,account_balance,date,income", AMOUNTS * 9),
        ("ID,zip,status_code,Unnamed: 0,index,ticket,state_fp", MEASURE + 5),
        ("orders_by_zip,statements_in_code", AMOUNTS),
        ("sensor_3,sample12,item_01,NO2,CD4,Cd,baseline_cd4,num1", SCATTERED),
        ("ID,sku,source_code,order_num", BELL),
        ("phone,valid_id,has_zip,id_checked", FEW % 2),
        ("gdp,total_assets", SCATTERED * 10**8 + 10**12),
        ("ozone,reward,real_estate,populationlatino,totalclass,pop_county,state,fips_count", AMOUNTS),
        ("week_number,month_no", np.arange(N) % 12 + 1),
        ("frequency", np.where(FEW > 2, 900_000, 200_000) + BELL),
        ("amount,volume", packed("%Y%m%d")),
    ),
)
def test_a_measure_is_modelled_whatever_words_its_name_has(name, cells):
    assert role_of(name, cells)[0] is Role.NUMBER


@pytest.mark.parametrize(
    ("name", "cells"),
    cases(
        (
            "storenum,Store_Nbr,ORDERNO,acctnum,Policy #,customerkey,tokenid,Ticket,account,SEQ,bib_num",
            SCATTERED,
        ),
        (
            "brewery_id,GeoId,id_customer,price_id,reports_to_id,created_by_id,schoolNR,subject,Store",
            GROUPS,
        ),
        ("state_fp,STATEFP,county_fips,countyfips,naics,JobCode,USECODE,cod_cliente,county", GROUPS),
        ("councildistrict,census_tract,ICCGroup,pooled.stratum,Community Area,family,facilityidone", GROUPS),
        ("fips_county,naics_2017,district_no,housenum", COUNTS + 1),
        ("block,supply_class", RANDOM.choice(1000 + whole(RANDOM.exponential(900, 60)), N)),
        ("bbl", GROUPS % 8 * 10**8 + 10**9 + SCATTERED * 10),
        ("Postal Code,ZIP5,PROPERTYZIP,ship_to_zip,bill_to_zip,plz", ZIPS),
        ("phone,Sender Mobile Number,contact number,NPI,barcode", PHONES),
        ("ticket,voucher_number", RANDOM.permutation(SERIES)),
        ("Ticket,berth", [f"PC {n}" if n % 4 == 0 else n for n in AMOUNTS]),
        ("InvoiceNo,x", [f"C{n}" if at % 20 == 0 else n for at, n in enumerate(536_000 + GROUPS)]),
        ("stock", [f"{n}A" if n % 5 == 0 else n for n in 20_000 + SCATTERED]),
        ("Subject", np.repeat([308, 309, 330, 372, 380, 391], N // 6)),
        ("parent_id", np.where(FEW == 1, -1, GROUPS)),
        ("customer_id", [f"C{n:03}" for n in FEW]),
    ),
)
def test_ids_and_codes_are_left_out(name, cells):
    assert role_of(name, cells)[0] in (Role.ID, Role.CODE)


@pytest.mark.parametrize("name", ["supply_group", "Pclass", "age_group", "fips_state", "occupation", "ward"])
def test_a_few_numbered_groups_are_categories(name):
    assert role_of(name, FEW * 7) == (Role.CATEGORY, False)


@pytest.mark.parametrize(
    ("name", "cells"),
    cases(
        ("sale_date,Date of birth,valid_to_date,to_date,pay_by_date,DOB", SERIAL_DAYS),
        ("timestamp", SERIAL_DAYS + MEASURE % 1),
        ("created_at,unixReviewTime,ts", EPOCH),
        ("time", EPOCH * 1000),
        ("day,opened,x", packed("%Y%m%d")),
        ("end_date", [99991231, *packed("%Y%m%d")[1:]]),
        ("date", packed("%y%m%d")),
        ("Datum", packed("%d%m%Y")),
    ),
)
def test_dates_written_as_numbers_are_left_out(name, cells):
    assert role_of(name, cells)[0] is Role.DATE


@pytest.mark.parametrize("name", ["Unnamed: 0", "Unnamed: 0.1", "", "__index_level_0__", "level_0", "index"])
@pytest.mark.parametrize(
    "cells",
    [np.arange(N), RANDOM.permutation(N), np.sort(SCATTERED), SCATTERED, SCATTERED[:15]],
    ids=["plain", "shuffled", "filtered", "both", "short"],
)
@pytest.mark.parametrize("first", [True, False])
def test_a_pandas_index_is_left_out(name, cells, first):
    assert role_of(name, cells, first=first)[0] in (Role.ID, Role.COUNTER)


@pytest.mark.parametrize("name", ["Unnamed: 0", "", "__index_level_0__"])
@pytest.mark.parametrize("cells", [np.arange(N) % 100, AMOUNTS], ids=["concatenated", "unevenly filtered"])
def test_an_index_may_repeat_or_thin_out(name, cells):
    assert role_of(name, cells, first=True)[0] is Role.ID


def test_a_sorted_measure_in_front_is_no_index():
    assert role_of("salary", np.sort(SCATTERED), first=True)[0] is Role.NUMBER
    assert role_of("pixels", np.unique(AMOUNTS), first=True)[0] is Role.NUMBER


@pytest.mark.parametrize(
    ("name", "cells", "role"),
    [
        ("storenum", SCATTERED, Role.ID),
        ("county", GROUPS, Role.CODE),
        ("outlet", SCATTERED, Role.NUMBER),
        ("account", AMOUNTS, Role.NUMBER),
        ("order_num", COUNTS, Role.NUMBER),
        ("id_checks", COUNTS, Role.NUMBER),
        ("mobile", AMOUNTS * 20, Role.NUMBER),
        ("state", COUNTS % 16, Role.NUMBER),
    ],
)
def test_a_note_says_how_to_choose_where_the_values_leave_it_open(name, cells, role):
    assert role_of(name, cells) == (role, True)
    notes = planned({"measure": MEASURE, name: cells})[1]
    assert ("`exclude`" if role is Role.NUMBER else "`columns`") in notes
    assert not planned({"measure": MEASURE, name: cells}, columns=["measure", name])[1]


@pytest.mark.parametrize(
    ("name", "cells"), [("customer_id", SCATTERED), ("price", SCATTERED), ("x", AMOUNTS)]
)
def test_a_clear_case_gets_no_note(name, cells):
    assert not role_of(name, cells)[1]


@pytest.mark.parametrize("gap", ["**", "..", ":", "(D)", "[c]", "withheld", "n.d.", "<LOD"])
@pytest.mark.parametrize("n_numbers", [11, 100])
def test_numbers_among_a_majority_of_gaps_are_numbers(gap, n_numbers):
    assert role_of("share", [*MEASURE[:n_numbers], *[gap] * (N - n_numbers)])[0] is Role.NUMBER


@pytest.mark.parametrize(
    ("name", "cells", "role"),
    [
        ("phone", ["yes", "no"] * 50, Role.CATEGORY),
        ("league_id", ["AL", "NL"] * 50, Role.CATEGORY),
        ("stars", ["*", "**", "***", ""] * 25, Role.CATEGORY),
        ("smoker", [*["yes", "no"] * 97, *MEASURE[:6]], Role.CATEGORY),
        ("grade", ["K", 1, 2, 3, 4, 5] * 20, Role.CATEGORY),
        ("region", ["North", "South", "East", *[""] * 87], Role.SPARSE),
        ("remark", [*(f"seen on visit {n}" for n in range(30)), *[""] * 200], Role.TEXT),
        ("town", [f"town {n}" for n in GROUPS], Role.MANY_CATEGORIES),
    ],
)
def test_text_gets_its_true_role(name, cells, role):
    assert role_of(name, cells)[0] is role


@pytest.mark.parametrize(
    ("values", "is_kept"),
    [
        ("NA EU AS", True),
        ("NA EMEA APAC LATAM", True),
        ("NA Europe Asia", True),
        ("NA DE FR NO ZA", True),
        ("Na K Ca Mg", True),
        ("NAN SYD AKL", True),
        ("- +", True),
        ("NA M F", False),
        ("NA YES NO", False),
        ("NA OK NG", False),
        ("NA LOW HIGH", False),
        ("NA Gd Ex TA", False),
        ("N/A EU AS", False),
        ("nan red tan", False),
        ("- A B", False),
    ],
)
def test_a_word_for_missing_is_a_category_among_its_like(values, is_kept):
    word, *others = values.split()
    levels = planned({"a": [word, *others] * 30})[0].features[0].levels
    assert set(levels) == {word if is_kept else "", *others}


def test_the_identifier_is_an_id_that_does_not_repeat():
    columns = {
        "note": [f"a b {n}" for n in SCATTERED],
        "store_id": GROUPS,
        "order_id": SCATTERED,
        "x": MEASURE,
    }
    assert planned(columns)[0].identifier == "order_id"


@pytest.mark.parametrize("name", ["label", "Class", "y"])
def test_a_label_with_one_value_is_never_modelled(name):
    assert role_of(name, [0] * N)[0] is Role.LABEL


@pytest.mark.parametrize(
    ("cells", "role"),
    [
        (pa.array([None, *BELL[1:].tolist()], pa.uint8()), Role.NUMBER),
        (pa.array(MEASURE.astype(np.float32)), Role.NUMBER),
        (pa.array([Decimal(f"{x:.3f}") for x in MEASURE]), Role.NUMBER),
        (pa.array(map(str, MEASURE), pa.large_string()), Role.NUMBER),
        (pa.array([True, False, None] * 100), Role.CATEGORY),
        (pa.array(["a", "b", None] * 100).dictionary_encode(), Role.CATEGORY),
        (pa.array(EPOCH, pa.timestamp("s", "UTC")), Role.DATE),
        (pa.array(BELL, pa.duration("s")), Role.NUMBER),
        (pa.array([[1, 2]] * N), Role.NESTED),
        (pa.nulls(N), Role.EMPTY),
        (pa.nulls(N, pa.float64()), Role.EMPTY),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_typed_columns_are_judged_like_text(cells, role):
    assert role_of("a", cells)[0] is role


def test_the_plan_does_not_depend_on_where_batches_end():
    columns = {
        "a": RANDOM.choice(["NA", "EU", "eu ", "AS", ""], N),
        "status_code": FEW,
        "b": BELL,
        "c": MEASURE,
    }
    assert planned(columns, batch_rows=7) == planned(columns)


def test_a_header_can_be_chosen_exactly_as_it_stands():
    columns = {"a": BELL, "A": COUNTS, " b,  c ": MEASURE, "": AMOUNTS}
    assert planned(columns, columns=["A", " b,  c ", ""])[0].feature_names == ["A", "b, c", "unnamed_4"]
