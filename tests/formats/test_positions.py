import pytest
from numpy.testing import assert_allclose

from arraysynth.errors import InputError
from arraysynth.formats.positions import read_positions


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
