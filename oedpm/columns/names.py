"""What a column's name suggests. The values must bear it out."""

import re
from enum import Enum, auto


class Hint(Enum):
    """What a name says that its column holds."""

    NONE = auto()
    QUANTITY = auto()  # price, minutes_on_phone, n_orders
    INDEX = auto()  # what pandas and R call a table's row names
    ID = auto()  # customer_id
    LONG_ID = auto()  # phone, isbn: these have many digits
    NUMBERED_THING = auto()  # invoice no, storenum
    THING = auto()  # ticket, store
    NUMBER = auto()  # page_number, index: as often a count or a measure as an id
    POSTCODE = auto()
    CODE = auto()  # status_code, county_fips
    PLACE_OR_KIND = auto()  # county, supply_class: numbers there are usually codes
    DATE = auto()
    TIME = auto()  # created_at, time: as often a duration as a moment


ID_HINTS = (Hint.INDEX, Hint.ID, Hint.LONG_ID, Hint.POSTCODE)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_INDEX = re.compile(
    r"unnamed: 0(?:\.\d+)*(?:_[xy]|_level_\d)?|unnamed_1|__index_level_\d+__|level_0|\.\.\.1|row[._ ]?names"
)
_IDS = _words("id ident identifier uuid guid uid pid sku rowid objectid fid")
_LONG_IDS = _words(
    "phone telephone tel telefon fax mobile msisdn ssn ean upc gtin isbn iban imei barcode npi"
)
_POSTCODES = _words("zip zipcode postcode postalcode postal plz pincode zcta")
_CODE_SYSTEMS = _words(
    "fips geoid naics sic nace icd isco isic mcc drg cbsa puma cpt hcpcs ndc statefp countyfp tractce"
)
_CODES = _CODE_SYSTEMS | _words("code cd codigo")
_NUMBERING = _words("no nr nbr num number nummer numero key ref #")
_THINGS = _words(
    "child family firm hospital individual plant respond teacher worker "
    "account acct agent applicant application article badge batch booking branch building card case claim "
    "client complaint contract cust customer dept department device doc document driver emp employee flight "
    "household incident inv invoice item job licence license listing loan lot machine member merchant movie "
    "order parcel part participant passenger patient permit person player po policy product project provider "
    "receipt record reference registration report reservation respondent route row sample school sensor "
    "seq serial session shipment shop site station store student subj subject supplier ticket tracking "
    "trans transaction trip txn user vehicle vendor"
)
_PLACES = _words(
    "beat block borough city community country county district division municipality nation neighborhood "
    "neighbourhood precinct province region state territory town tract vill village ward zone"
)
_CLASSES = _words("category class cluster group grp stratum strata type")
_KINDS = _CLASSES | _words(
    "brand diagnosis ethnicity industry marital occup occupation race religion sector species status "
    "treatment"
)
_ADDRESS_PARTS = _words("house street room")  # their numbers are never counts
_DATES = _words("date datum fecha datetime timestamp dob")
_TIMES = _words("time ts epoch unixtime created updated modified at")
# Before a noun these make it a count: n_ids, total_phone, unique_sku.
_AGGREGATES = _words(
    "n num nb count cnt total sum avg average mean median max min pct percent unique distinct"
)
_QUANTITIES = (_AGGREGATES - {"n", "num"}) | _words(
    "age amount amt area assets balance bill budget bytes calls cap capacity charge charges cost count days "
    "debt density depth distance duration earnings elapsed expenses fare fee gdp height hours income km "
    "latency length lines miles mileage minutes mins pay percentage pop population price profit qty quantity "
    "rate ratio revenue salary sales score seconds secs share size speed spend spent temp temperature time "
    "turnover usage value views visits volume wage weight width year years "
    "cpu exec execution processing response wait wall"
)
_LINKS = _words("of on by to in with from at since until for via over")
_RANGE_ENDS = _words("valid effective eff active period from start date")  # valid_to_date is a date
_SUFFIXES = ("id", "code", "fips", "fp", "number", "num", "nbr", "nr", "no", "key")
# Words that only happen to end like "childid".
_ENDS_IN_ID = re.compile(r".*(?:[ao]id|acid|bid|brid|grid|[ao]lid|luid|lipid|mid|quid|rapid|vid|wid)|.?.?id")
_STEMS = _THINGS | _PLACES | _KINDS | _ADDRESS_PARTS | _POSTCODES | _LONG_IDS
# For words that are run together. Not "ward" or "zone", which also end "reward" and "ozone".
_GROUP_ENDINGS = (
    *_words("borough category class cluster county district group precinct region sector status type"),
    *("censustract", "censusblock", "communityarea", "policebeat"),
)
_AMOUNT_PARTS = re.compile(
    r"^(?:total|numberof|population|percent|average|median)|[a-z]per(?:day|week|month|year|hour)"
    r"|(?:amount|total|(?<!ac)count)$"
)
# Exports that allow no digits in a name spell them out: facilityidone.
_SPELLED_DIGIT = re.compile(r"(?:(?<=id)|(?<=code)|(?<=fips)|(?<=zip))(?:one|two|three|four|five)$")
_UNITS_OF_TIME = _words("time year")


def hint_of(name: str) -> Hint:
    """What a column's name suggests, going by the word that the others qualify."""
    if _INDEX.fullmatch(name.casefold()):
        return Hint.INDEX
    words = words_of(name)
    hint = _hint_of_words(words) if words else Hint.NONE
    # Under sensor_3, NO2 and CD4 stand measurements. A blank header is numbered by us.
    is_numbered = name[-1:].isdecimal() and words != ["unnamed"]
    is_vague = hint in (Hint.THING, Hint.NUMBER, Hint.PLACE_OR_KIND)
    return Hint.NONE if words == ["cd"] or (is_numbered and (is_vague or words[-1:] == ["cd"])) else hint


def is_amount_name(name: str) -> bool:
    """Whether a name speaks of an amount, beyond any unit of time in it: price_2020 and cigs_per_day."""
    words = words_of(name)
    has_amount_word = not _QUANTITIES.isdisjoint(set(words) - _UNITS_OF_TIME)
    return has_amount_word or _is_a_rate_or_count(words) or any(map(_AMOUNT_PARTS.search, words))


def _hint_of_words(words: list[str]) -> Hint:
    if _is_a_rate_or_count(words):
        return Hint.QUANTITY
    # The last word is the noun in "customer_id", and the first in "id_customer" or "date_of_birth".
    hint = _hint_of_last(words)
    if hint is not Hint.NONE:
        return hint
    if not _QUANTITIES.isdisjoint(set(words) - {"time"}):
        return Hint.QUANTITY
    if not _CODE_SYSTEMS.isdisjoint(words) and not words[-1].endswith(("ts", "es")):
        return Hint.CODE
    if words[-1] in _PLACES | _KINDS:
        return Hint.PLACE_OR_KIND
    if words[0] in _POSTCODES | {"id", "code", "cod"}:
        # A plural, as in id_checks and zip_files, is more likely counted.
        return Hint.NUMBER if words[-1].endswith("s") else Hint.NUMBERED_THING
    if not _DATES.isdisjoint(words):
        return Hint.DATE
    return _hint_of_ending(words[-1]) if _TIMES.isdisjoint(words) else Hint.TIME


def _hint_of_ending(word: str) -> Hint:
    """For words run together whose first part is unknown: childid, usecode, obsno."""
    if word.endswith(("zip", "zipcode")):
        return Hint.POSTCODE
    if re.search("fips|naics", word):
        return Hint.CODE
    if _AMOUNT_PARTS.search(word):
        return Hint.QUANTITY
    if word.endswith(_GROUP_ENDINGS):
        return Hint.PLACE_OR_KIND
    if word.endswith("code") or (word.endswith("id") and not _ENDS_IN_ID.fullmatch(word)):
        return Hint.THING
    return Hint.NUMBER if re.search("(?:number|num|nbr|(?<![aio])no)$", word) else Hint.NONE  # not latino


def words_of(name: str) -> list[str]:
    """The words of "SalesOrderID", "sales_order_id" or "orderid"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+|#", _SPELLED_DIGIT.sub("", spaced.casefold()))
    for suffix in _SUFFIXES:
        if words and words[-1].endswith(suffix) and (stem := words[-1].removesuffix(suffix)) in _STEMS:
            return [*words[:-1], stem, suffix]
    return words


def _is_a_rate_or_count(words: list[str]) -> bool:
    """Such as bytes_per_day, minutes_on_phone, sales_to_date, no_of_tickets and n_sku."""
    if "per" in words[1:-1] or (words[1:2] == ["of"] and words[0] in _NUMBERING):
        return True
    if words[-2:] == ["to", "date"] and len(words) > 2:
        return words[-3] not in _RANGE_ENDS
    link = next((at for at in range(1, len(words) - 1) if words[at] in _LINKS), None)
    if link is not None:
        # A plural is counted, but bill_to_zip, pay_by_date and reports_to_id are no amounts.
        is_plural = re.fullmatch(r".*[^su]s", words[link - 1]) is not None and words[-1] != "id"
        return is_plural or words[link - 1] in _QUANTITIES - {"bill", "pay", "time"}
    return len(words) > 1 and words[0] in _AGGREGATES and words[-1] not in _DATES | _TIMES


def _hint_of_last(words: list[str]) -> Hint:
    *before, last = words
    if last in _NUMBERING:
        if before and (named := _hint_of_last(before)) in (Hint.ID, Hint.LONG_ID, Hint.POSTCODE, Hint.CODE):
            return named
        if before and before[-1] in _PLACES | _KINDS | _ADDRESS_PARTS:
            return Hint.CODE
        return Hint.NUMBERED_THING if before and before[-1] in _THINGS else Hint.NUMBER
    if last == "code" and before and before[-1] in _POSTCODES | {"post", "pin"}:
        return Hint.POSTCODE
    if last == "fp" and before and before[-1] in _PLACES:  # the US Census Bureau's short form of FIPS
        return Hint.CODE
    if last in ("index", "idx", "unnamed") and set(before) <= {"row"}:
        return Hint.NUMBER
    if last in _CLASSES or words[-2:] == ["community", "area"]:  # even after an amount, as in age_group
        return Hint.PLACE_OR_KIND
    alone = [] if before else [(_THINGS, Hint.THING)]
    nouns = [(_IDS, Hint.ID), (_LONG_IDS, Hint.LONG_ID), (_POSTCODES, Hint.POSTCODE), (_CODES, Hint.CODE)]
    return next((hint for known, hint in (*nouns, (_DATES, Hint.DATE), *alone) if last in known), Hint.NONE)
