"""Every structure's own outline and network, written and read back."""

import ezdxf
import numpy as np
import pytest
import skrf

from forward.registry import STRUCTURES, structure_class
from inverse_design.exports.dxf import write_dxf
from inverse_design.exports.outline_csv import write_outline
from inverse_design.exports.touchstone import write_touchstone
from inverse_design.reading.tables import read_table
from tests.inverse_design.exports.test_stl import assert_solid
from tests.reference import reference_cases

MILLIMETRES_PER_UNIT = 2.1414
PERIODS = 3


@pytest.fixture(params=[(name, case) for name in STRUCTURES for case in (0, -1)], ids=str)
def structure(request):
    name, case = request.param
    return structure_class(name).parse(reference_cases(name)[case]["input"])


def test_the_outline_is_read_back_at_its_size(structure, tmp_path):
    outline = structure.outline(PERIODS)
    write_outline(outline, tmp_path / "a.csv", MILLIMETRES_PER_UNIT, "mm")
    columns = {column.name: column.values for column in read_table(tmp_path / "a.csv").columns}
    assert columns == {name: tuple(lengths * MILLIMETRES_PER_UNIT) for name, lengths in outline.table.items()}

    write_dxf(outline, tmp_path / "a.dxf", MILLIMETRES_PER_UNIT, 0.1)
    lines = list(ezdxf.readfile(tmp_path / "a.dxf").modelspace())
    assert len(lines) == sum(len(view.shapes) for view in (*outline.views, *outline.contours(0.1)))
    for line, shape in zip(lines, outline.views[0].shapes, strict=False):
        np.testing.assert_allclose(line.get_points("xy"), shape.points * MILLIMETRES_PER_UNIT)

    if outline.block:
        assert_solid(outline.block, tmp_path / "a.stl", MILLIMETRES_PER_UNIT)


@pytest.mark.parametrize("name", ["corrugated_mirror", "diaphragm_cascade", "strip_grating"])
def test_the_network_is_read_back_passive_and_conjugated(name, tmp_path):
    ratios = np.array([0.99, 1.0, 1.01])
    network = structure_class(name).parse(reference_cases(name)[0]["input"]).network(ratios, 1e-6)
    path = tmp_path / f"a.s{len(network.ports)}p"
    write_touchstone(network, 140e9 * ratios, path)
    scattering = skrf.Network(str(path)).s
    np.testing.assert_array_equal(scattering, network.scattering.conj())
    assert np.linalg.norm(scattering, ord=2, axis=(1, 2)).max() <= 1 + 1e-5
