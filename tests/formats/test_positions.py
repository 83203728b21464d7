import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.positions.position_tables import read_position_table, read_positions


@pytest.mark.parametrize(
    ("text", "unit_m"),
    [
        ("x,y\n-1250.5,0\n2,1.5", None),
        ("-1250.5 0 0\n2 1.5 0", None),
        ("-1250,5;0\n2;1,5", None),
        ("Y/λ,X/λ\n0,-1250.5\n1.5,2", None),
        ("element,pos_x,pos_y,label\n7,2,1.5,b\n3,-1250.5,0,a", None),
        ("beam,element,x,y,z,amplitude\na,1,-1250.5,0,0,1\na,2,2,1.5,0,1\nb,1,-1250.5,0,0,1", None),
        ("x (mm),y (mm),z\n-1250.5,0,0\n2,1.5,0", 1e-3),
        ("x_mm,y_cm\n-1250.5,0\n2,0.15", 1e-3),
        ("x y\n-1250.5 cm 0\n20 mm 1.5 cm", 1e-2),
        ("X [in];Y [in]\n-1.250,5;0\n2;1,5", 0.0254),
        ('x in m,y in m\n"-1,250.5",0\n2,1.5', 1.0),
        ("x;y\n-1\u202f250,5;0\n2;1,5", None),
    ],
)
def test_each_form_gives_the_positions_and_their_unit(saved, text, unit_m):
    positions, found_unit_m = read_positions(saved(text))
    assert_allclose(positions, [[-1250.5, 0, 0], [2, 1.5, 0]], rtol=1e-15)
    assert found_unit_m == unit_m


@pytest.mark.parametrize("text", ["0\n1\n2", "0 1 2", "Position\n0\n1\n2"])
def test_one_column_or_one_row_is_a_line_on_x(saved, text):
    assert read_positions(saved(text))[0].tolist() == [[0, 0, 0], [1, 0, 0], [2, 0, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0.5 0\n2 1.5 0", "not clear which of these 3 columns"),
        ("5 1 2 3\n4 1 2 3", "not clear which of these 4 columns"),
        ("0,5\n1,5", "may be one number or two"),
        ("x,height\n0,1\n1,2", "'height' holds numbers"),
        ("x (mm),y\n0,1\n1,2", "'y' is not in the unit of 'x \\(mm\\)'"),
        ("x (mm),y (λ)\n0,1\n1,2", "not in the unit of"),
        ("x (furlongs)\n1", "the unit 'furlongs' does not fit"),
        ("x (mm),y (m)\n1,1e308", "line 2: this position is too large"),
        ("x,X\n1,2", "give the same thing"),
        ("amplitude\n1", "no column is named x, y or z"),
    ],
)
def test_doubtful_positions_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_positions(saved(text))


LOFAR = (
    "NAME,ETRS-X,ETRS-Y,ETRS-Z,STATION-P,STATION-Q,RCU-X,RCU-Y\n"
    "L0,3826923.9,460915.1,5064643.2,0,0,0,1\nL1,3826921.9,460914.8,5064644.7,0,2.55,2,3\n"
)
ACOULAR = (
    '<?xml version="1.1" encoding="utf-8"?><MicArray name="pair">\n'
    '  <pos Name="Point 2" x="\t-1250.5\t" y="0" z="0"/>\n'
    '  <pos x="2" y="1.5" z="0.0"/>\n</MicArray>'
)


@pytest.mark.parametrize(
    ("text", "unit_m"),
    [
        ("ETRS-X,ETRS-Y\n-1250.5,0\n2,1.5", 1.0),
        ("X_ITRF2014 Y_ITRF2014\n-1250.5 0\n2 1.5", 1.0),
        ("North (m),East (m),Up (m)\n0,-1250.5,0\n1.5,2,0", 1.0),
        ("x,y,ETRS-X,ETRS-Y,ETRS-Z\n-1250.5,0,7,8,9\n2,1.5,7,8,9", None),
        ("# unit: mm\t\t\n# x y\n-1250.5 0\n2 1.5", 1e-3),
        ("% Units = metres\n-1250.5 0\n2 1.5", 1.0),
        ("# x y weight_kg\n-1250.5 0 3\n2 1.5 3", None),
        (ACOULAR, 1.0),
    ],
)
def test_surveys_and_other_tools_give_positions_too(saved, text, unit_m):
    table = read_position_table(saved(text))
    assert (table.positions.tolist(), table.unit_m) == ([[-1250.5, 0, 0], [2, 1.5, 0]], unit_m)


def test_the_caller_may_name_the_columns(saved):
    assert read_position_table(saved(LOFAR)).positions[1, 2] == 5064644.7
    table = read_position_table(saved(LOFAR), {"x": "station-q", "y": "STATION-P"})
    assert (table.positions.tolist(), table.unit_m) == ([[0, 0, 0], [2.55, 0, 0]], None)
    table = read_position_table(saved("p_mm q_mm\n1 2\n3 4"), {"x": "p_mm", "z": "q_mm"})
    assert (table.positions.tolist(), table.unit_m) == ([[1, 0, 2], [3, 0, 4]], 1e-3)
    with pytest.raises(InputError, match="line 1: no column is named 'STATION-R'"):
        read_position_table(saved(LOFAR), {"x": "STATION-P", "z": "STATION-R"})


@pytest.mark.parametrize("title", ["subarray", "Feed", "channel"])
def test_normals_rolls_and_labels_follow_their_elements(saved, title):
    text = f"element,x,nx,ny,nz,roll,{title}\n3,1,0,0,2,0,7\n1,0,3,4,0,45,5\n2,2,0,-1,0,90,7"
    table = read_position_table(saved(text))
    assert_allclose(table.normals, [[0.6, 0.8, 0], [0, -1, 0], [0, 0, 1]])
    assert table.rolls_deg.tolist() == [45, 90, 0]
    assert table.labels_of(title.upper()) == ("5", "7", "7")
    with pytest.raises(InputError, match="no column 'tray'"):
        table.labels_of("tray")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,nx,ny,nz\n0,0,0,1\n1,0,0,0", "line 3: nx, ny and nz give no direction"),
        ("x,Nx,Ny\n0,1,1\n1,2,1", "line 2: this normal is not of unit length"),
        ("x,roll\n0,1.57", "'roll_rad' or 'roll_deg'"),
        ("x,height\n0,1\n1,1", "'height' holds numbers"),
        ("# unit: furlongs\nx\n1", "line 1: the unit 'furlongs' is not known"),
        ("x,y,z,Phi,Theta,Gamma\n0,0,0,0,30,0", "Gamma turn some elements"),
        (ACOULAR[:-20], "line 3: the XML is damaged or cut short"),
        (ACOULAR.replace('"1.5"', '"1,5"'), "for y of 'pos' 2, the comma"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><a/>', "declares XML entities"),
        ("<Metadata><ElementPatterns/></Metadata>", "type: simulated"),
    ],
)
def test_doubtful_normals_units_and_xml_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_position_table(saved(text))
