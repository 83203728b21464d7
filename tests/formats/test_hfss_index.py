"""One array in each of the three forms of HFSS's index. Its second port has two modes."""

import json

import pytest

from arraysynth.errors import InputError
from arraysynth.formats.far_fields.hfss_index import read_hfss_index

NAMES = ("A[1,2]Patch:1", "A[1,10]Horn:1", "A[1,10]Horn:2")
PLACES = [[-0.04, 0.003, 7.5e-4], [0.04, 0.003, 7.5e-4], [0.04, 0.003, 7.5e-4]]
SOURCES = list(zip(NAMES, ("eep_1", "eep_2", "eep_3"), PLACES, strict=True))
TEXT = "Source Name   File Name X  Y  Z\n" + "".join(
    f"{name} {stem}  {x:.6e} {y:.6e} {z:.6e}  \n" for name, stem, (x, y, z) in SOURCES
)
XML = (
    "<Metadata>\n<ElementPatterns>\n"
    + "".join(
        f"<Source name='{name}'><Filename>{stem}.ffd   </Filename>\n"
        f"<ReferenceLocation>{x},{y},{z}   </ReferenceLocation></Source>\n"
        for name, stem, (x, y, z) in SOURCES
    )
    + "</ElementPatterns><TouchstoneInfo><Filename>a.s3p </Filename></TouchstoneInfo></Metadata>"
)
JSON = json.dumps(
    {
        "element_pattern": {
            name: {"file_name": f"C:\\exports\\{stem}.ffd", "location": [str(x), y, z]}
            for name, stem, (x, y, z) in SOURCES
        },
        "touchstone_file": "a.s3p",
    }
)


@pytest.mark.parametrize("text", [TEXT, XML, JSON], ids=["text", "XML", "JSON"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form_gives_the_same_array(saved, text, encoding):
    path = saved(text.encode(encoding), "index")
    index = read_hfss_index(path)
    assert (index.port_names, index.positions_m.tolist()) == (NAMES, PLACES)
    assert index.pattern_files == tuple(path.parent / f"eep_{n}.ffd" for n in (1, 2, 3))
    assert index.touchstone == (None if text is TEXT else path.parent / "a.s3p")


DAMAGED = {
    "is not HFSS's index": "x,y\n1,2\n",
    "lists no sources": TEXT.partition("\n")[0],
    "line 4: expected a source's name.* cut short": TEXT[:-20],
    "line 4: the file is cut short, in the middle of a number": TEXT[:-7],
    "line 4: the source .* is given twice": TEXT.replace("Horn:2", "Horn:1"),
    "line 2: in its location, expected a number": TEXT.replace("-4.000000e-02", "nan"),
    "XML is damaged or cut short": XML[:-30],
    "source 1: expected a location of x, y and z": XML.replace("-0.04,", ""),
    "source 1: a source needs a name and a file": XML.replace("eep_1.ffd", ""),
    "JSON is damaged or cut short": JSON[:-30],
    "Horn:1' is given twice": JSON.replace("Horn:2", "Horn:1"),
    "expected a 'file_name', and a 'location'": JSON.replace("location", "place"),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_a_damaged_index_is_refused_with_the_cause(saved, cause):
    with pytest.raises(InputError, match=f"index.*{cause}"):
        read_hfss_index(saved(DAMAGED[cause], "index"))
