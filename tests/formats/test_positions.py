import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.positions.position_tables import read_position_table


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
    table = read_position_table(saved(text))
    assert_allclose(table.positions, [[-1250.5, 0, 0], [2, 1.5, 0]], rtol=1e-15)
    assert table.unit_m == unit_m


@pytest.mark.parametrize("text", ["0\n1\n2", "0 1 2", "Position\n0\n1\n2"])
def test_one_column_or_one_row_is_a_line_on_x(saved, text):
    assert read_position_table(saved(text)).positions.tolist() == [[0, 0, 0], [1, 0, 0], [2, 0, 0]]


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
        read_position_table(saved(text))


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
    assert table.labels[title] == ("5", "7", "7")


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


PAIR = [[1, 0.87, 0], [2.5, -3, 0]]


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        ("E N U\n1 0.87 0\n2.5 -3 0", None),
        ("n,e\n0.87,1\n-3,2.5", None),
        ("East (m),N (m)\n1,0.87\n2.5,-3", None),
        ("n,E_m,N_m\n1,1,0.87\n2,2.5,-3", None),
        ("Mast No,X,Y\n101,1,0.87\n105,2.5,-3", None),
        ("BeamID,x,y\n1,1,0.87\n2,2.5,-3", None),
        ("El,x,y\n2,2.5,-3\n1,1,0.87", None),
        ("A0 1 0.87\nA1 2.5 -3", None),
        ("pad,x,y\n1,1,0.87\n2,2.5,-3", "column 'pad'"),
        ("1 0.87 0 12 D0 ALT-AZ\n2.5 -3 0 12 D1 ALT-AZ", "column 4"),
        ("x,y,z,cable (m),enabled\n1,0.87,0,5.5,1\n2.5,-3,0,6,0", "'cable (m)', 'enabled'"),
        ("x,y,azimuth\n1,0.87,10\n2.5,-3,20", "column 'azimuth'"),
    ],
)
def test_no_row_is_lost_and_unused_numbers_are_named(saved, text, unused):
    table = read_position_table(saved(text))
    assert table.positions.tolist() == PAIR
    assert [unused in warning for warning in table.warnings] == [True] * (unused is not None)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("mic,colatitude,azimuth,radius (m)\n1,60,90,2\n2,90,180,2", None),
        ("theta_rad,phi_rad,r\n1.0471975512,1.5707963268,2\n1.5707963268,3.1415926536,2", None),
        ("az el r\n90 30 2\n180 0 2", None),
        ("radius,phi,z\n1.7320508076,90,1\n2,180,0", None),
        ("90;60;2\n180;90;2", {"azimuth": "1", "colatitude": "2", "radius": "3"}),
        ("lon,lat,r\n90,30,2\n180,0,2", {"azimuth": "lon", "elevation": "lat", "radius": "r"}),
    ],
)
def test_positions_may_be_angles_and_a_radius(saved, text, columns):
    table = read_position_table(saved(text), columns)
    assert_allclose(table.positions, [[0, np.sqrt(3), 1], [-2, 0, 0]], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("colatitude,azimuth\n60,90\n90,180", "without both an 'azimuth' and a 'radius'"),
        ("theta,phi,r\n270,90,1\n90,180,1", "out of range as the colatitude"),
        ("Latitude,Longitude,Height\n52.1,6.8,3\n52.2,6.9,3", "angles on the Earth"),
        ("x,N\n0,0.87\n1,-0.87", "'N' holds numbers"),
    ],
)
def test_angles_and_norths_are_never_taken_for_something_else(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_position_table(saved(text))


@pytest.mark.parametrize("text", ["1 1 0.87\n2 2.5 -3", "7 1 0.87 0\n9 2.5 -3 0"])
def test_the_columns_that_a_refusal_offers_read_the_table(saved, text):
    with pytest.raises(InputError, match="not clear") as refusal:
        read_position_table(saved(text))
    offered = dict(re.findall(r"([xyz]): ([0-9])", str(refusal.value)))
    assert read_position_table(saved(text), offered).positions.tolist() == PAIR
