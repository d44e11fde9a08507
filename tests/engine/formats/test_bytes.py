"""Encodings, compression, bombs and damage."""

import bz2
import contextlib
import gzip
import io
import json
import lzma
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats.raw.text import decode
from engine.formats.reading import READERS, read_demands, read_topology
from tests.support.files import FILES, load, refusal, workbook

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=40)
KNOWN = load(FILES["tsv"]).topology
BOOK = workbook(Links=[["from", "to", "bw"], ["Malmö", "Umeå", 5]])


def zipped(**members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("name", FILES)
def test_the_way_a_file_is_saved_changes_nothing(name):
    text, clean = FILES[name], load(FILES[name])
    encodings = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252")
    saved = [text.encode(encoding) for encoding in encodings]
    saved += [text.replace("\n", end).encode() for end in ("\r\n", "\r", " \n", "\n\n")] + [f"\n{text}\x1a".encode()]
    saved += [pack(text.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)] + [zipped(net=text)]
    for content in saved:
        read = load(content)
        assert (read.topology, read.demands) == (clean.topology, clean.demands), content[:40]


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Zürich,Genève,Ålesund,São Paulo,5 µs", "cp1252"),
        ("Tromsø", "cp1252"),
        ("Łódź,Gdańsk,Wrocław", "cp1250"),
        ("Zürich,Genève,Málaga", "mac_roman"),
        ("Zürich,Köln,Düsseldorf", "cp850"),
        ("Москва,Нижний Новгород", "cp1251"),
        ("北京,上海,广州,深圳", "gb18030"),
        ("東京,大阪,ソウル", "cp932"),
        ("서울,부산", "euc_kr"),
    ],
)
def test_a_legacy_code_page_is_guessed_with_a_warning(names, page):
    text, (warning,) = decode(f"name\n{names}\n".encode(page))
    assert text == f"name\n{names}\n" and f"read as {page}" in warning


def test_a_named_or_declared_encoding_is_not_a_guess():
    assert decode("Plzeň".encode("cp1250"), "windows-1250") == ("Plzeň", [])
    declared = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Plzeň</a>'
    assert decode(declared.encode("iso8859-2")) == (declared, [])
    for name in ("zlib", "rot13", "unicode_escape", "nonsense", "a\0"):
        with pytest.raises(InputError, match="unknown encoding"):
            decode(b"a", name)


def test_a_stray_byte_in_utf8_is_refused_rather_than_garbling_the_rest():
    with pytest.raises(InputError, match="line 2 is not valid utf-8"):
        decode("Malmö,Umeå\n".encode() + b"\xff")


ENTITIES = '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><graphml>&b;</graphml>'


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (ENTITIES, "invalid_file", "entities are not allowed"),
        ("<a>" * 5000, "too_large", "nested"),
        (f'<a xmlns="{"x" * 5000}"/>', "too_large", "namespace"),
        ("[" * 5000, "too_large", "recursion"),
        ("graph [ " + "a [ " * 5000, "too_large", "nested"),
        (gzip.compress(b"0" * 6_000_000), "too_large", "unpacks"),
        (zipped(**{"xl/workbook.xml": b" " * 6_000_000}), "too_large", "unpacks"),
        (gzip.compress(b"from,to\nA,B\n")[:-6], "invalid_file", "damaged"),
        (zipped(a="1", b="2"), "invalid_file", "exactly one file"),
        ("graph [ " + "".join(f"node [ id {n} ]" for n in range(20_001)) + "]", "too_large", "20,000 nodes"),
        (b"\xd0\xcf\x11\xe0", "unknown_format", ".xls"),
        (" \n", "invalid_file", "empty"),
        ("Dear colleague", "unknown_format", "none of the known formats"),
    ],
    ids=range(13),
)
def test_bombs_and_strangers_are_refused(content, code, words):
    error = refusal(content)
    assert error.code == code and words in str(error)


def read_or_refuse(content, format=None):
    """Anything but a result or an `InputError` that can be sent as JSON fails the test."""
    for read in (lambda: read_topology(content, format), lambda: read_demands(content, KNOWN, format)):
        try:
            said = read().warnings
        except InputError as error:
            said = [fault.detail for fault in error.faults]
            assert said and all(said)
        "".join(said).encode()


SPLINTERS = [
    b"",
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"9" * 400,
    b"nan",
    b" 0 ",
    *(bytes([c]) for c in b"\"'()[]{}<>,;\t#"),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SPLINTERS) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def damaged(content, edits):
    for where, length, splinter in edits:
        at = int(where * len(content))
        content = content[:at] + splinter + content[at + length :]
    return content


@pytest.mark.parametrize("name", FILES)
@SEEDED
@given(edits=EDITS)
def test_damaged_text_gives_a_result_or_a_clean_error(name, edits):
    read_or_refuse(damaged(FILES[name].encode(), edits))


@SEEDED
@given(edits=EDITS)
def test_a_damaged_workbook_gives_a_result_or_a_clean_error(edits):
    read_or_refuse(damaged(BOOK, edits))
    with zipfile.ZipFile(io.BytesIO(BOOK)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    read_or_refuse(zipped(**parts | {sheet: damaged(parts[sheet], edits)}))


def test_a_workbook_may_not_declare_entities():
    with zipfile.ZipFile(io.BytesIO(BOOK)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = b'<!DOCTYPE w [<!ENTITY a "5">]>' + parts[sheet].replace(b"<v>5</v>", b"<v>&a;</v>")
    assert "workbook cannot be read" in str(refusal(zipped(**parts)))


def swapped(tree, value):
    """Every copy of a JSON tree in which one part is replaced by a value."""
    yield value
    for key in tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ():
        for part in swapped(tree[key], value):
            copy = tree.copy()
            copy[key] = part
            yield copy


@pytest.mark.parametrize("name", [name for name, text in FILES.items() if text[0] in "[{"])
def test_json_of_the_wrong_shape_gives_a_result_or_a_clean_error(name):
    for value in (None, True, -1, 1e308, 10**400, "", "x", [], [[1]], {}, {"a": {}}):
        for tree in swapped(json.loads(FILES[name]), value):
            with contextlib.suppress(InputError):
                read_topology(json.dumps(tree).encode(), name.split()[0])


@pytest.mark.parametrize("format", READERS)
def test_a_file_under_another_format_s_name_gives_a_result_or_a_clean_error(format):
    for content in (*(text.encode() for text in FILES.values()), BOOK, b"5"):
        read_or_refuse(content, format)


def test_a_long_table_that_is_broken_from_its_start_is_not_read_to_its_end():
    # Reading that far would find the open quote first.
    with pytest.raises(InputError, match=r"line 2: .* is missing"):
        read_topology(gzip.compress(b"from,to\n" + b"a\n" * 500_000 + b'"open'))
